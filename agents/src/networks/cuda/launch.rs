//! Device memory and kernel launches, through the cudarc that Candle re-exports.

#![allow(unsafe_code, reason = "the driver cannot check a kernel's arguments")]

use candle_core::cuda::WrapErr;
use candle_core::cuda::cudarc::driver::sys::CUfunction_attribute::CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES as MAX_SHARED;
use candle_core::cuda::cudarc::driver::{
    CudaFunction, CudaSlice, CudaView, DeviceRepr, LaunchConfig, PushKernelArg,
};
use candle_core::{CudaDevice, Result};

/// The shared memory that a kernel may use without asking, and the most that it may ask for.
const SHARED_BYTES: [usize; 2] = [48 << 10, 99 << 10];

/// A file of `agents/cuda`, as `build.rs` compiled it.
#[derive(Clone, Copy)]
pub(crate) struct Module {
    name: &'static str,
    ptx: &'static str,
    /// One of its kernels.
    any: &'static str,
}

macro_rules! module {
    ($name:literal, $any:literal) => {
        Module {
            name: $name,
            ptx: include_str!(concat!(env!("OUT_DIR"), "/", $name, ".ptx")),
            any: $any,
        }
    };
}

pub(crate) const ACTIONS: Module = module!("actions", "list_actions");
pub(crate) const ATTENTION: Module = module!("attention", "attention_forward");
pub(crate) const DENSE: Module = module!("dense", "dense_forward");
pub(crate) const PAIR_HEAD: Module = module!("pair_head", "pair_head_forward");
pub(crate) const PPO: Module = module!("ppo", "ppo_samples");
pub(crate) const ROWS: Module = module!("rows", "norm_forward");

/// `LANES` in `block.cuh`.
pub(crate) const LANES: usize = 8;

pub(super) fn load_all(device: &CudaDevice) -> Result<()> {
    let modules = [ACTIONS, ATTENTION, DENSE, PAIR_HEAD, PPO, ROWS];
    modules.into_iter().try_for_each(|module| module.load(device, module.any, 0).map(drop))
}

/// The blocks of a launch, the threads of each, and its floats of shared memory.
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
}

/// One argument of a kernel.
pub(crate) enum Argument<'a> {
    Floats(CudaView<'a, f32>),
    Ints(CudaView<'a, i32>),
    Shorts(&'a CudaSlice<u16>),
    Bytes(&'a CudaSlice<u8>),
    Null,
    Int(i32),
    Float(f32),
}

macro_rules! conversions {
    ($($from:ty: $convert:expr;)*) => {$(
        impl<'a> From<$from> for Argument<'a> {
            fn from(value: $from) -> Self {
                $convert(value)
            }
        }
    )*};
}

conversions! {
    CudaView<'a, f32>: Self::Floats;
    &'a CudaView<'_, f32>: |view: &'a CudaView<'_, f32>| Self::Floats(view.slice(..));
    &'a CudaSlice<f32>: |slice: &'a CudaSlice<f32>| Self::Floats(slice.as_view());
    CudaView<'a, i32>: Self::Ints;
    &'a CudaSlice<i32>: |slice: &'a CudaSlice<i32>| Self::Ints(slice.as_view());
    &'a CudaSlice<u16>: Self::Shorts;
    &'a CudaSlice<u8>: Self::Bytes;
    usize: |size| Self::Int(i32::try_from(size).expect("`unfilled` has refused larger sizes"));
    bool: |flag| Self::Int(i32::from(flag));
    f32: Self::Float;
}

impl<'a, T: Into<Argument<'a>>> From<Option<T>> for Argument<'a> {
    fn from(pointer: Option<T>) -> Self {
        pointer.map_or(Self::Null, T::into)
    }
}

/// `launch!(device, MODULE::kernel, grid; arguments)`.
macro_rules! launch {
    ($device:expr, $module:ident::$kernel:ident, $grid:expr; $($argument:expr),* $(,)?) => {
        $module.launch($device, stringify!($kernel), $grid, &[$($argument.into()),*])
    };
}
pub(crate) use launch;

impl Module {
    /// A kernel, with leave to use this many floats of shared memory.
    pub fn load(self, device: &CudaDevice, kernel: &str, shared: usize) -> Result<CudaFunction> {
        let function = device.get_or_load_custom_func(kernel, self.name, self.ptx)?;
        if shared * size_of::<f32>() > SHARED_BYTES[0] {
            // Always the most, lest two networks on two threads lower each other's limit.
            function.set_attribute(MAX_SHARED, SHARED_BYTES[1] as i32).w().map_err(|error| {
                error.context("this head_dim and max_length need compute capability 8.0 or more")
            })?;
        }
        Ok(function.into_cuda_function())
    }

    /// Queues a kernel on the device's stream. Whoever calls this answers for the
    /// arguments being those that the kernel declares, and as large as the kernel takes them to be.
    pub fn launch(
        self,
        device: &CudaDevice,
        kernel: &str,
        Grid { blocks, threads, shared }: Grid,
        arguments: &[Argument],
    ) -> Result<()> {
        let (function, stream) = (self.load(device, kernel, shared)?, device.cuda_stream());
        let mut builder = stream.launch_builder(&function);
        for argument in arguments {
            match argument {
                Argument::Floats(floats) => builder.arg(floats),
                Argument::Ints(ints) => builder.arg(ints),
                Argument::Shorts(shorts) => builder.arg(*shorts),
                Argument::Bytes(bytes) => builder.arg(*bytes),
                Argument::Null => builder.arg(&0usize),
                Argument::Int(int) => builder.arg(int),
                Argument::Float(float) => builder.arg(float),
            };
        }
        let config = LaunchConfig {
            grid_dim: blocks.map(|count| count as u32).into(),
            block_dim: (threads as u32, 1, 1),
            shared_mem_bytes: (shared * size_of::<f32>()) as u32,
        };
        // SAFETY: each caller sizes its buffers from the numbers that it passes along with them,
        // and has checked every index that a kernel reads from memory. A buffer that is
        // dropped meanwhile is freed in the stream's order, after the kernel.
        unsafe { builder.launch(config) }.w().map(drop)
    }
}

/// Adds to `total` the sum of `count` slabs of its size.
pub(crate) fn add_slabs(
    device: &CudaDevice,
    slabs: &CudaSlice<f32>,
    count: usize,
    total: CudaView<f32>,
) -> Result<()> {
    let len = total.len();
    let grid = Grid { blocks: [len.div_ceil(32), 1, 1], threads: 256, shared: 256 };
    launch!(device, DENSE::add_slabs, grid; slabs, total, count, len)
}

/// Uninitialised memory, for a kernel to fill.
pub(crate) fn unfilled<T: DeviceRepr + bytemuck::Pod>(
    device: &CudaDevice,
    len: usize,
) -> Result<CudaSlice<T>> {
    // Kernels index with `int`, and a thread past the end may go some way further before it stops.
    if len > 1 << 30 {
        candle_core::bail!("too many states at once for the GPU: see `Network::chunk_size`");
    }
    // SAFETY: any bits are a `T`. The driver may refuse an allocation of nothing.
    unsafe { device.alloc(len.max(1)) }
}
