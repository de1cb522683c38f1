//! A loss whose value and derivatives have been worked out, as one node of Candle's graph.

use candle_core::backend::BackendStorage;
use candle_core::{CpuStorage, CudaStorage, CustomOp3, Layout, Result, Shape, Storage, Tensor};

/// A scalar function of three vectors.
pub(super) struct Differentiated {
    /// Its value is the first of these, which are on the vectors' device.
    pub terms: Tensor,
    pub slopes: [Tensor; 3],
}

impl CustomOp3 for Differentiated {
    fn name(&self) -> &'static str {
        "ppo-loss"
    }

    fn cpu_fwd(
        &self,
        _: &CpuStorage,
        _: &Layout,
        _: &CpuStorage,
        _: &Layout,
        _: &CpuStorage,
        _: &Layout,
    ) -> Result<(CpuStorage, Shape)> {
        Ok((CpuStorage::F32(self.terms.to_vec1()?), Shape::from(())))
    }

    fn cuda_fwd(
        &self,
        _: &CudaStorage,
        _: &Layout,
        _: &CudaStorage,
        _: &Layout,
        _: &CudaStorage,
        _: &Layout,
    ) -> Result<(CudaStorage, Shape)> {
        let (storage, layout) = self.terms.storage_and_layout();
        let Storage::Cuda(terms) = &*storage else {
            candle_core::bail!("the loss is not on a GPU")
        };
        Ok((terms.try_clone(layout)?, Shape::from(())))
    }

    fn bwd(
        &self,
        _: &Tensor,
        _: &Tensor,
        _: &Tensor,
        _: &Tensor,
        d_loss: &Tensor,
    ) -> Result<(Option<Tensor>, Option<Tensor>, Option<Tensor>)> {
        let [a, b, c] = self.slopes.each_ref().map(|slopes| slopes.broadcast_mul(d_loss));
        Ok((Some(a?), Some(b?), Some(c?)))
    }
}
