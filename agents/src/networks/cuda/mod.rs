//! What all our CUDA code shares: opening the device, launching kernels, and Candle's storage.

mod launch;
mod pick;

use candle_core::cuda::cudarc::driver::{CudaSlice, CudaView};
use candle_core::op::BackpropOp;
use candle_core::{CudaDevice, CudaStorage, DType, Device, Layout, Result, Shape, Storage, Tensor};

pub(crate) use self::launch::{
    ACTIONS, ATTENTION, DENSE, Grid, LANES, PAIR_HEAD, PPO, ROWS, add_slabs, launch, unfilled,
};
pub(super) use self::pick::pick;

pub(crate) type Floats = CudaSlice<f32>;

/// The first GPU, once it has run one kernel of each module that we use.
pub(super) fn open() -> Result<Device> {
    // `new_cuda` gives each thread a stream of its own, with no order between them.
    let device = Device::new_cuda_with_stream(0)?;
    #[allow(unsafe_code, reason = "cudarc cannot know that there is one stream")]
    // SAFETY: events order work between streams, and all of ours goes on this device's one. No
    // buffer exists yet.
    unsafe {
        device.as_cuda_device()?.disable_event_tracking();
    }
    // A build for another GPU fails here, and not once a job has written its folder. And two threads
    // that were first to need a module together would each load it.
    warm_up(&device).map_err(|error| {
        error.context("it cannot run this build: see CUDA_COMPUTE_CAP in docs/gpu.md")
    })?;
    Ok(device)
}

fn warm_up(device: &Device) -> Result<()> {
    let ones = (Tensor::ones(2, DType::F32, device)? * 2.0)?.sqr()?;
    let chosen = ones.gt(&ones)?.where_cond(&ones, &ones.gt(&ones)?.to_dtype(DType::F32)?)?;
    chosen.sum_all()?.to_scalar::<f32>()?;
    launch::load_all(device.as_cuda_device()?)
}

pub(crate) fn view<'a>(storage: &'a CudaStorage, layout: &Layout) -> Result<CudaView<'a, f32>> {
    let Some((start, end)) = layout.contiguous_offsets() else {
        candle_core::bail!("the kernels take contiguous tensors")
    };
    Ok(storage.as_cuda_slice()?.slice(start..end))
}

/// Calls `read` with the floats of tensors that are on a GPU.
pub(crate) fn with_views<const N: usize, R>(
    tensors: [&Tensor; N],
    read: impl FnOnce(&[CudaView<f32>]) -> Result<R>,
) -> Result<R> {
    let stored = tensors.map(Tensor::storage_and_layout);
    let views = stored.iter().map(|(storage, layout)| match &**storage {
        Storage::Cuda(storage) => view(storage, layout),
        _ => candle_core::bail!("the tensor is not on a GPU"),
    });
    read(&views.collect::<Result<Vec<_>>>()?)
}

/// As the result of a custom op.
pub(crate) fn vector(floats: Floats, device: &CudaDevice) -> (CudaStorage, Shape) {
    let shape = Shape::from(floats.len());
    (CudaStorage::wrap_cuda_slice(floats, device.clone()), shape)
}

pub(crate) fn tensor(floats: Floats, device: &CudaDevice) -> Tensor {
    let (storage, shape) = vector(floats, device);
    Tensor::from_storage(Storage::Cuda(storage), shape, BackpropOp::none(), false)
}
