//! The GPU's memory: buffers that are kept for use again, copies, and Candle's tensors.

#![allow(unsafe_code, reason = "the driver takes bare addresses")]

use std::collections::HashMap;
use std::ops::{Deref, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytemuck::Pod;
use candle_core::cuda::WrapErr;
use candle_core::cuda::cudarc::driver::sys::CUmemPool_attribute::CU_MEMPOOL_ATTR_RELEASE_THRESHOLD as RELEASE_THRESHOLD;
use candle_core::cuda::cudarc::driver::{CudaSlice, CudaStream, DevicePtr, result};
use candle_core::{CudaDevice, CudaStorage, Layout, Result, Shape, Storage, Tensor};

/// Kernels index with `int`, and a thread past the end may go some way further before it stops.
const MAX_WORDS: usize = 1 << 30;

/// The size of the smallest block that is kept.
const LEAST_BYTES: usize = 1 << 16;

/// Some words of four bytes, floats or ints, in memory that something else keeps alive. The default
/// is a null pointer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    address: u64,
    len: usize,
}

impl Span {
    /// The floats of a contiguous tensor.
    pub(crate) fn of(tensor: &Tensor) -> Result<Self> {
        let (storage, layout) = tensor.storage_and_layout();
        match &*storage {
            Storage::Cuda(storage) => Self::of_storage(storage, layout),
            _ => candle_core::bail!("the tensor is not on a GPU"),
        }
    }

    pub(crate) fn of_storage(storage: &CudaStorage, layout: &Layout) -> Result<Self> {
        let Some((start, end)) = layout.contiguous_offsets() else {
            candle_core::bail!("the kernels take contiguous tensors")
        };
        let floats = storage.as_cuda_slice::<f32>()?;
        Ok(Self::at(floats, floats.len()).slice(start..end))
    }

    fn at<T>(block: &CudaSlice<T>, len: usize) -> Self {
        Self { address: block.device_ptr(block.stream()).0, len }
    }

    pub(crate) fn address(self) -> u64 {
        self.address
    }

    pub(crate) fn len(self) -> usize {
        self.len
    }

    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len, "{range:?} of {}", self.len);
        Self { address: self.address + 4 * range.start as u64, len: range.len() }
    }
}

/// Memory that goes back to its pool when this is dropped.
pub(crate) struct Buffer {
    span: Span,
    block: Option<CudaSlice<u8>>,
    memory: &'static Memory,
}

impl Deref for Buffer {
    type Target = Span;

    fn deref(&self) -> &Span {
        &self.span
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Some(block) = self.block.take().filter(|_| !self.memory.is_exact) {
            self.memory.spare().entry(block.len()).or_default().push(block);
        }
    }
}

/// A pool of blocks whose sizes are powers of two, so that a batch near the size of an earlier one
/// allocates nothing. All work is on one stream, so a block may be used again once its last use is queued.
pub(crate) struct Memory {
    device: CudaDevice,
    stream: Arc<CudaStream>,
    spare: Mutex<HashMap<usize, Vec<CudaSlice<u8>>>>,
    /// The bytes that were free at the start.
    free: usize,
    /// Whether each buffer is an allocation of just its size, so that a sanitiser knows its bounds.
    is_exact: bool,
}

impl Memory {
    pub(super) fn new(device: &CudaDevice) -> Result<Self> {
        let stream = device.cuda_stream();
        let (context, mut all) = (stream.context(), u64::MAX);
        // By default the driver's own pool, if it has one, gives Candle's freed tensors back at every wait.
        // SAFETY: the device is open, and this attribute is a `u64`.
        unsafe {
            if let Ok(pool) = result::device::get_default_mem_pool(context.cu_device()) {
                result::mem_pool::set_attribute(pool, RELEASE_THRESHOLD, (&raw mut all).cast())
                    .w()?;
            }
        }
        let (free, _) = context.mem_get_info().w()?;
        let is_exact = std::env::var_os("ACGYM_CUDA_EXACT_BUFFERS").is_some();
        Ok(Self { device: device.clone(), stream, spare: Mutex::default(), free, is_exact })
    }

    fn spare(&self) -> MutexGuard<'_, HashMap<usize, Vec<CudaSlice<u8>>>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many states make a chunk, if each needs `words` in all and `widest` in one buffer.
    ///
    /// They get a quarter of the memory, which rounding up the blocks may double. The count is a power
    /// of two, so that a little more or less free memory seldom changes how sums are rounded.
    pub fn states_within(&self, words: usize, widest: usize) -> usize {
        1 << (self.free / 4 / (4 * words)).min(MAX_WORDS / widest).max(1).ilog2()
    }

    fn bytes(&'static self, bytes: usize) -> Result<Buffer> {
        if bytes > 4 * MAX_WORDS {
            candle_core::bail!("too many states at once for the GPU: see `Network::chunk_size`");
        }
        // The driver may refuse an allocation of nothing.
        let size =
            if self.is_exact { bytes.max(1) } else { bytes.max(LEAST_BYTES).next_power_of_two() };
        // SAFETY: any bits are a `u8`.
        let allocate = || unsafe { self.device.alloc::<u8>(size) };
        let kept = self.spare().get_mut(&size).and_then(Vec::pop);
        let block = kept.map_or_else(allocate, Ok).or_else(|_| {
            self.spare().clear();
            allocate()
        })?;
        Ok(Buffer { span: Span::at(&block, bytes / 4), block: Some(block), memory: self })
    }

    /// So many words, for a kernel to fill.
    pub fn unfilled(&'static self, len: usize) -> Result<Buffer> {
        self.bytes(4 * len)
    }

    pub fn zeros(&'static self, len: usize) -> Result<Buffer> {
        let buffer = self.unfilled(len)?;
        self.zero(*buffer).map(|()| buffer)
    }

    pub fn zero(&self, span: Span) -> Result<()> {
        self.stream.context().bind_to_thread().w()?;
        // SAFETY: the span is alive.
        unsafe { result::memset_d8_async(span.address, 0, 4 * span.len, self.stream.cu_stream()) }
            .w()
    }

    pub fn upload<T: Pod>(&'static self, items: &[T]) -> Result<Buffer> {
        let buffer = self.bytes(size_of_val(items))?;
        self.stream.context().bind_to_thread().w()?;
        // SAFETY: the buffer is large enough. The driver has read unpinned memory when it returns.
        unsafe { result::memcpy_htod_async(buffer.address, items, self.stream.cu_stream()) }.w()?;
        Ok(buffer)
    }

    /// Waits for all the work that is queued.
    pub fn download(&self, span: Span) -> Result<Vec<f32>> {
        let mut floats = vec![0.0; span.len];
        self.stream.context().bind_to_thread().w()?;
        // SAFETY: the span is alive, and the floats outlive the wait.
        unsafe { result::memcpy_dtoh_async(&mut floats, span.address, self.stream.cu_stream()) }
            .w()?;
        self.stream.synchronize().w().map(|()| floats)
    }

    /// A copy, as the result of a custom op.
    pub fn storage(&self, from: Span) -> Result<(CudaStorage, Shape)> {
        // SAFETY: both are alive and as large, and the copy fills the new one.
        let floats = unsafe {
            let floats = self.device.alloc::<f32>(from.len)?;
            let (to, stream) = (Span::at(&floats, from.len).address, self.stream.cu_stream());
            result::memcpy_dtod_async(to, from.address, 4 * from.len, stream).w()?;
            floats
        };
        Ok((CudaStorage::wrap_cuda_slice(floats, self.device.clone()), from.len.into()))
    }

    /// A copy, as a vector.
    pub fn tensor(&self, from: Span) -> Result<Tensor> {
        let (storage, shape) = self.storage(from)?;
        Ok(Tensor::from((Storage::Cuda(storage), shape)))
    }
}
