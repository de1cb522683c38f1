//! Picking floats out of a vector. Candle's `index_select` adds up its gradient on one thread, and
//! launches no blocks, which is an error, when there is nothing to pick.

use candle_core::{CpuStorage, CudaStorage, CustomOp1, Layout, Result, Shape, Tensor};

use super::card::{Card, Grid, launch};
use super::memory::{Buffer, Span};

/// See [`pick`](crate::networks::policy::pick).
pub(crate) fn pick(from: &Tensor, places: &[u32]) -> Result<Tensor> {
    let len = from.dims1()?;
    if let Some(place) = places.iter().find(|&&place| place as usize >= len) {
        candle_core::bail!("there is no place {place} in a vector of {len}");
    }
    if places.is_empty() {
        return from.narrow(0, 0, 0);
    }
    let card = Card::of(from)?;
    from.contiguous()?.apply_op1(Pick(card, card.memory.upload(places)?))
}

struct Pick(&'static Card, Buffer);

impl CustomOp1 for Pick {
    fn name(&self) -> &'static str {
        "pick"
    }

    fn cpu_fwd(&self, _: &CpuStorage, _: &Layout) -> Result<(CpuStorage, Shape)> {
        candle_core::bail!("{} runs on a GPU only", self.name())
    }

    fn cuda_fwd(&self, from: &CudaStorage, layout: &Layout) -> Result<(CudaStorage, Shape)> {
        let (Self(card, places), count) = (self, self.1.len());
        let picked = card.memory.unfilled(count)?;
        launch!(card, pick_forward, Grid::of_threads(count);
            Span::of_storage(from, layout)?, *places, picked, count)?;
        card.memory.storage(*picked)
    }

    fn bwd(&self, from: &Tensor, _: &Tensor, d_picked: &Tensor) -> Result<Option<Tensor>> {
        let (Self(card, places), count) = (self, self.1.len());
        let (d_picked, d_from) = (d_picked.contiguous()?, from.zeros_like()?);
        launch!(card, pick_backward, Grid::of_threads(count);
            Span::of(&d_picked)?, *places, Span::of(&d_from)?, count)?;
        Ok(Some(d_from))
    }
}
