//! Picking floats out of a vector. Candle's `index_select` adds up its gradient on one thread, and
//! launches no blocks, which is an error, when there is nothing to pick.

use candle_core::cuda::cudarc::driver::CudaSlice;
use candle_core::{CpuStorage, CudaStorage, CustomOp1, Layout, Result, Shape, Tensor};

use super::{ACTIONS, Grid, launch, tensor, unfilled, vector, view, with_views};

/// See [`pick`](crate::networks::policy::pick).
pub(crate) fn pick(from: &Tensor, places: &[u32]) -> Result<Tensor> {
    let len = from.dims1()?;
    if let Some(place) = places.iter().find(|&&place| place as usize >= len) {
        candle_core::bail!("there is no place {place} in a vector of {len}");
    }
    if places.is_empty() {
        return from.narrow(0, 0, 0);
    }
    let places: &[i32] = bytemuck::cast_slice(places);
    from.contiguous()?.apply_op1(Pick(from.device().as_cuda_device()?.clone_htod(places)?))
}

struct Pick(CudaSlice<i32>);

impl CustomOp1 for Pick {
    fn name(&self) -> &'static str {
        "pick"
    }

    fn cpu_fwd(&self, _: &CpuStorage, _: &Layout) -> Result<(CpuStorage, Shape)> {
        candle_core::bail!("{} runs on a GPU only", self.name())
    }

    fn cuda_fwd(&self, from: &CudaStorage, layout: &Layout) -> Result<(CudaStorage, Shape)> {
        let (device, count) = (&from.device, self.0.len());
        let picked = unfilled::<f32>(device, count)?;
        launch!(device, ACTIONS::pick_forward, Grid::of_threads(count);
            view(from, layout)?, &self.0, &picked, count)?;
        Ok(vector(picked, device))
    }

    fn bwd(&self, from: &Tensor, _: &Tensor, d_picked: &Tensor) -> Result<Option<Tensor>> {
        let (device, count) = (from.device().as_cuda_device()?, self.0.len());
        let d_from = device.alloc_zeros::<f32>(from.elem_count())?;
        with_views([&d_picked.contiguous()?], |d_picked| {
            launch!(device, ACTIONS::pick_backward, Grid::of_threads(count);
                &d_picked[0], &self.0, &d_from, count)
        })?;
        Ok(Some(tensor(d_from, device)))
    }
}
