//! The whole network as one Candle custom op on the CUDA kernels, whose backward is a second op.
//!
//! As on the CPU, only real tokens are computed and only legal pairs are scored. Being one op, it
//! reads the flat weights in place, where Candle's `narrow` would build a gradient as long as all
//! of them for each parameter, and upload a layout for each broadcast.

mod batch;
mod heads;
mod ops;
mod pass;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use candle_core::{CpuStorage, CudaStorage, CustomOp1, CustomOp3, Layout, Result, Shape, Tensor};

use self::batch::Batch;
use self::ops::Ops;
use self::pass::Tape;
use super::{ActionGrid, Architecture};
use crate::networks::cuda::{Floats, vector, view};
use crate::networks::policy::{Head, Network, Output, States, chunk_within_memory};

pub(super) struct Gpu {
    architecture: Arc<Architecture>,
    head: Head,
    sinusoids: Option<Arc<Floats>>,
    weights: Tensor,
}

impl Gpu {
    pub fn new(architecture: Arc<Architecture>, weights: &Tensor, head: Head) -> Result<Self> {
        let device = weights.device().as_cuda_device()?;
        ops::check(device, &architecture)?;
        let sinusoids =
            architecture.sinusoids().map(|waves| device.clone_htod(&waves).map(Arc::new));
        Ok(Self {
            sinusoids: sinusoids.transpose()?,
            architecture,
            head,
            weights: weights.contiguous()?,
        })
    }
}

impl Network<i8> for Gpu {
    fn forward(&self, states: &States<i8>) -> Result<Output> {
        let device = self.weights.device().as_cuda_device()?;
        let all = self.weights.apply_op1(Forward {
            batch: Batch::upload(device, &self.architecture, states)?,
            head: self.head,
            sinusoids: self.sinusoids.clone(),
            architecture: self.architecture.clone(),
            differentiable: self.weights.track_op(),
            tape: OnceLock::new(),
        })?;
        let (actions, count) = (states.total_legal(), states.len());
        // Copies, because to read a view Candle downloads all of the storage under it.
        Ok(Output {
            log_probs: all.narrow(0, 0, actions)?,
            entropies: all.narrow(0, actions, count)?.force_contiguous()?,
            values: all.narrow(0, actions + count, count)?.force_contiguous()?,
        })
    }

    fn chunk_size(&self) -> usize {
        let Architecture { config, max_length, grid: ActionGrid { side, outputs }, .. } =
            &*self.architecture;
        // Were all relators of full length: the tape, and then the most gradients that are alive at once.
        let (width, heads) = (config.width(), config.policy_hidden);
        let taped = config.blocks * (14 * width + config.feed_forward + 6) + width + heads + 1;
        let token = taped + 6 * width + config.feed_forward + heads;
        let state = 2 * max_length * token + 4 * (width + config.value_hidden);
        chunk_within_memory(self.weights.device(), state + 8 * side * side * outputs, 1 << 14)
    }

    fn runs_on_threads(&self) -> bool {
        false
    }
}

/// From the flat weights to the log-probabilities, entropies and values, one after another.
struct Forward {
    architecture: Arc<Architecture>,
    batch: Batch,
    head: Head,
    sinusoids: Option<Arc<Floats>>,
    differentiable: bool,
    tape: OnceLock<Option<Tape>>,
}

impl Forward {
    fn ops<'a>(&'a self, weights: &'a CudaStorage, layout: &Layout) -> Result<Ops<'a>> {
        let Self { architecture, batch, head, sinusoids, .. } = self;
        Ok(Ops {
            device: &weights.device,
            architecture,
            batch,
            head: *head,
            sinusoids: sinusoids.as_deref(),
            weights: view(weights, layout)?,
        })
    }
}

impl CustomOp1 for Forward {
    fn name(&self) -> &'static str {
        "drt-cuda-forward"
    }

    fn cpu_fwd(&self, _: &CpuStorage, _: &Layout) -> Result<(CpuStorage, Shape)> {
        candle_core::bail!("{} runs on a GPU only", self.name())
    }

    fn cuda_fwd(&self, weights: &CudaStorage, layout: &Layout) -> Result<(CudaStorage, Shape)> {
        let (outputs, tape) = self.ops(weights, layout)?.forward(self.differentiable)?;
        self.tape.get_or_init(|| tape);
        Ok(vector(outputs, &weights.device))
    }

    fn bwd(
        &self,
        weights: &Tensor,
        outputs: &Tensor,
        d_outputs: &Tensor,
    ) -> Result<Option<Tensor>> {
        weights.apply_op3_no_bwd(outputs, &d_outputs.contiguous()?, &Backward(self)).map(Some)
    }
}

/// From the weights, [`Forward`]'s result and its gradient to the gradient of the weights.
struct Backward<'a>(&'a Forward);

impl CustomOp3 for Backward<'_> {
    fn name(&self) -> &'static str {
        "drt-cuda-backward"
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
        candle_core::bail!("{} runs on a GPU only", self.name())
    }

    fn cuda_fwd(
        &self,
        weights: &CudaStorage,
        weights_layout: &Layout,
        outputs: &CudaStorage,
        outputs_layout: &Layout,
        d_outputs: &CudaStorage,
        d_outputs_layout: &Layout,
    ) -> Result<(CudaStorage, Shape)> {
        let Some(Some(tape)) = self.0.tape.get() else {
            candle_core::bail!("the weights are not a variable")
        };
        let outputs = [view(outputs, outputs_layout)?, view(d_outputs, d_outputs_layout)?];
        Ok(vector(self.0.ops(weights, weights_layout)?.backward(tape, &outputs)?, &weights.device))
    }
}
