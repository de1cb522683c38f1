//! Opening the GPU, and launching kernels on it.

#![allow(unsafe_code, reason = "the driver cannot check a kernel's arguments")]

use std::collections::HashMap;
use std::ffi::c_void;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use bytemuck::Pod;
use candle_core::cuda::WrapErr;
use candle_core::cuda::cudarc::driver::sys::CUfunction_attribute::CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES as MAX_SHARED;
use candle_core::cuda::cudarc::driver::{CudaFunction, result, sys};
use candle_core::{CudaDevice, DType, Device, Error, Result, Tensor};

use super::memory::{Buffer, Memory, Span};

/// The PTX of each file in `agents/cuda`, as `build.rs` compiled it.
const MODULES: &[&str] = include!(concat!(env!("OUT_DIR"), "/modules.rs"));

/// The shared memory that a kernel may use without asking, and the most that it may ask for.
const SHARED_BYTES: [usize; 2] = [48 << 10, 99 << 10];

/// As in `block.cuh`.
pub(crate) const LANES: usize = 8;
pub(crate) const WARP: usize = 32;

static CARD: OnceLock<Card> = OnceLock::new();

/// The one GPU that a process uses, with one stream for all its work.
pub struct Card {
    pub(super) device: CudaDevice,
    pub(crate) memory: Memory,
    kernels: HashMap<&'static str, CudaFunction>,
    turn: Mutex<()>,
}

/// The first GPU, once it has loaded each module that we use.
pub(crate) fn open() -> Result<Device> {
    static OPENING: Mutex<()> = Mutex::new(());
    let _alone = OPENING.lock().unwrap_or_else(PoisonError::into_inner);
    let card = match CARD.get() {
        Some(card) => card,
        None => Card::new().map(|card| CARD.get_or_init(|| card))?,
    };
    Ok(Device::Cuda(card.device.clone()))
}

/// A driver cannot compile the PTX of a later toolkit, and its own error does not say so plainly.
fn check_driver() -> Result<()> {
    let mut driver = 0;
    // SAFETY: it only writes the number.
    unsafe { sys::cuDriverGetVersion(&mut driver) }.result().w()?;
    let versions = [driver.cast_unsigned(), sys::CUDA_VERSION];
    let [known, built] = versions.map(|it| format!("CUDA {}.{}", it / 1000, it % 1000 / 10));
    if versions[0] < versions[1] {
        return Err(Error::Msg(format!(
            "the driver is too old: it knows {known}, and this was built with {built}. \
             Update the driver, or build with a toolkit no newer than {known}"
        )));
    }
    Ok(())
}

/// Runs one kernel of each of Candle's modules that we use.
fn warm_up(device: &Device) -> Result<()> {
    let ones = (Tensor::ones(2, DType::F32, device)? * 2.0)?.sqr()?;
    let chosen = ones.gt(&ones)?.where_cond(&ones, &ones.gt(&ones)?.to_dtype(DType::F32)?)?;
    chosen.sum_all()?.to_scalar::<f32>().map(drop)
}

fn load_kernels(device: &CudaDevice) -> Result<HashMap<&'static str, CudaFunction>> {
    let mut kernels = HashMap::new();
    for &ptx in MODULES {
        let module = device.cuda_stream().context().load_module(ptx.into()).w()?;
        for (name, _) in ptx.split(".entry ").skip(1).filter_map(|rest| rest.split_once('(')) {
            kernels.insert(name, module.load_function(name).w()?);
        }
    }
    Ok(kernels)
}

impl Card {
    fn new() -> Result<Self> {
        check_driver()?;
        // `new_cuda` gives each thread a stream of its own, with no order between them.
        let opened = Device::new_cuda_with_stream(0)?;
        let device = opened.as_cuda_device()?.clone();
        // SAFETY: events order work between streams, and all of ours goes on this device's one. No
        // buffer exists yet.
        unsafe { device.disable_event_tracking() };
        // A build for another GPU fails here, and not once a job has written its folder. The driver
        // compiles here too, and not while anything is timed.
        let kernels = warm_up(&opened).and_then(|()| load_kernels(&device)).map_err(|error| {
            error.context("it cannot run this build: see CUDA_COMPUTE_CAP in docs/gpu.md")
        })?;
        Ok(Self { memory: Memory::new(&device)?, device, kernels, turn: Mutex::new(()) })
    }

    /// The card that a tensor is on.
    pub(crate) fn of(tensor: &Tensor) -> Result<&'static Self> {
        let id = tensor.device().as_cuda_device()?.id();
        let card = CARD.get().filter(|card| card.device.id() == id);
        card.ok_or_else(|| Error::msg("our kernels need the device that `DeviceKind::open` gives"))
    }

    /// Held while a pass is queued, so that many threads need the working memory of only one.
    pub(crate) fn turn(&self) -> MutexGuard<'_, ()> {
        self.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Queues a kernel. Whoever calls this answers for the arguments being those that the kernel
    /// declares, and for its memory being alive and as large as the kernel takes it to be.
    pub(crate) fn launch(
        &self,
        kernel: &str,
        grid: Grid,
        arguments: &[&dyn Argument],
    ) -> Result<()> {
        let (function, stream) = (&self.kernels[kernel], self.device.cuda_stream());
        let shared = grid.shared * size_of::<f32>();
        stream.context().bind_to_thread().w()?;
        if shared > SHARED_BYTES[0] {
            // Always the most, lest two networks on two threads lower each other's limit.
            function.set_attribute(MAX_SHARED, SHARED_BYTES[1] as i32).w()?;
        }
        let mut words = vec![0u64; arguments.len()];
        let pointers = arguments.iter().zip(&mut words).map(|(it, word)| it.pointer(word));
        let mut pointers: Vec<_> = pointers.map(<*const c_void>::cast_mut).collect();
        // SAFETY: each caller sizes its buffers from the numbers that it passes along with them, and
        // has checked every index that a kernel reads from memory. A buffer that is dropped later is
        // used again or freed in the stream's order, after the kernel. The driver copies the arguments.
        unsafe {
            result::launch_kernel(
                function.cu_function(),
                grid.blocks.map(|count| count as u32).into(),
                (grid.threads as u32, 1, 1),
                shared as u32,
                stream.cu_stream(),
                &mut pointers,
            )
        }
        .w()
        .map_err(|error| error.context(kernel.to_owned()))
    }
}

/// `launch!(card, kernel, grid; arguments)`.
macro_rules! launch {
    ($card:expr, $kernel:ident, $grid:expr; $($argument:expr),* $(,)?) => {
        $card.launch(stringify!($kernel), $grid, &[$(&$argument),*])
    };
}
pub(crate) use launch;

/// The blocks of a launch, the threads of each, and its floats of shared memory.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub blocks: [usize; 3],
    pub threads: usize,
    pub shared: usize,
}

impl Grid {
    /// At least this many threads, in whole warps, with no shared memory.
    pub fn of_threads(count: usize) -> Self {
        Self { blocks: [count.div_ceil(128), 1, 1], threads: 128, shared: 0 }
    }

    /// The same once for each ring, which is `blockIdx.y`.
    pub fn for_both_rings(self) -> Self {
        Self { blocks: [self.blocks[0], 2, 1], ..self }
    }
}

/// One argument of a kernel. A reference, or bytes, stand for a struct that is passed by value.
pub(crate) trait Argument {
    /// Where the driver finds it, which may be in `word`.
    fn pointer(&self, word: &mut u64) -> *const c_void;
}

impl<T: Pod> Argument for &T {
    fn pointer(&self, _: &mut u64) -> *const c_void {
        std::ptr::from_ref::<T>(self).cast()
    }
}

impl Argument for Vec<u8> {
    fn pointer(&self, _: &mut u64) -> *const c_void {
        self.as_ptr().cast()
    }
}

/// A GPU's host is little-endian, so a shorter argument is the start of its word.
macro_rules! words {
    ($($type:ty: $word:expr;)*) => {$(
        impl Argument for $type {
            fn pointer(&self, word: &mut u64) -> *const c_void {
                *word = $word(self);
                std::ptr::from_mut(word).cast()
            }
        }
    )*};
}

words! {
    Span: |span: &Span| span.address();
    Buffer: |buffer: &Buffer| buffer.address();
    usize: |&size| i32::try_from(size).expect("`Memory` has refused larger sizes") as u64;
    bool: |&flag| u64::from(flag);
    f32: |float: &f32| u64::from(float.to_bits());
}
