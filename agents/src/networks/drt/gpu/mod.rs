//! The whole network on the CUDA kernels: as a [`Resident`] network, and as one Candle custom op.
//!
//! As on the CPU, only real tokens are computed and only legal pairs are scored. The flat weights are
//! read in place, where Candle's `narrow` would build a gradient as long as all of them for each
//! parameter, and upload a layout for each broadcast.

mod attention;
mod batch;
mod heads;
mod layers;
mod pass;
mod queue;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use candle_core::{CpuStorage, CudaStorage, CustomOp1, Layout, Result, Shape, Tensor};

use self::batch::Batch;
use self::layers::Layers;
use self::pass::Tape;
use self::queue::Queue;
use super::architecture::{ActionGrid, Architecture};
use crate::networks::cuda::{Buffer, Card, Outputs, Pass, Resident, Span};
use crate::networks::policy::{Head, Network, Output, States};

#[derive(Clone)]
pub(super) struct Gpu {
    card: &'static Card,
    architecture: Arc<Architecture>,
    head: Head,
    sinusoids: Option<Arc<Buffer>>,
    weights: Tensor,
}

impl Gpu {
    pub fn new(architecture: Arc<Architecture>, weights: &Tensor, head: Head) -> Result<Self> {
        let (card, weights) = (Card::of(weights)?, weights.contiguous()?);
        let sinusoids = architecture.sinusoids().map(|it| card.memory.upload(&it).map(Arc::new));
        Ok(Self { card, sinusoids: sinusoids.transpose()?, architecture, head, weights })
    }

    /// `gradient` is null in a forward pass.
    fn layers<'a>(&'a self, batch: &'a Batch, gradient: Span) -> Result<Layers<'a>> {
        Ok(Layers {
            queue: Queue::new(self.card),
            architecture: &self.architecture,
            batch,
            head: self.head,
            sinusoids: self.sinusoids.as_deref().map(|waves| **waves),
            weights: Span::of(&self.weights)?,
            gradient,
            is_taped: self.weights.track_op(),
        })
    }

    fn run(&self, states: &States<i8>, chosen: &[usize]) -> Result<Forward> {
        let batch = Batch::upload(self.card, &self.architecture, states, chosen)?;
        let _turn = self.card.turn();
        let (outputs, tape) = self.layers(&batch, Span::default())?.forward()?;
        Ok(Forward { network: self.clone(), batch, outputs, tape })
    }
}

impl Resident<States<i8>> for Gpu {
    fn pass(&self, states: &States<i8>, chosen: &[usize]) -> Result<Box<dyn Pass>> {
        Ok(Box::new(self.run(states, chosen)?))
    }
}

impl Network<i8> for Gpu {
    fn forward(&self, states: &States<i8>) -> Result<Output> {
        let (actions, count) = (states.total_legal(), states.len());
        let all = self.weights.apply_op1(self.run(states, &Vec::from_iter(0..count))?)?;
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
        let (width, hidden, actions) =
            (config.width(), config.policy_hidden, side * side * outputs);
        let block = 14 * width + config.feed_forward + 2 * config.heads + 3;
        let token =
            config.blocks * block + width + hidden + 16 * width + config.feed_forward + hidden;
        let state = 2 * max_length * token + 4 * (width + config.value_hidden) + 8 * actions;
        let widest = max_length * (2 * width).max(config.feed_forward).max(hidden);
        self.card.memory.states_within(state, widest.max(actions + 2).max(config.value_hidden))
    }

    fn runs_on_threads(&self) -> bool {
        false
    }

    fn resident(&self) -> Option<&dyn Resident<States<i8>>> {
        Some(self)
    }
}

/// A pass that has been queued. As an op, it goes from the flat weights to a copy of its outputs.
struct Forward {
    network: Gpu,
    batch: Batch,
    /// The log-probabilities, entropies and values, one after another.
    outputs: Buffer,
    tape: Option<Tape>,
}

impl Pass for Forward {
    fn card(&self) -> &'static Card {
        self.network.card
    }

    fn outputs(&self) -> Outputs {
        Outputs::within(*self.outputs, self.batch.states)
    }

    fn action_starts(&self) -> Span {
        self.batch.action_starts
    }

    fn backward(&self, d_outputs: Outputs, gradient: Span) -> Result<()> {
        let Some(tape) = &self.tape else { candle_core::bail!("the weights are not a variable") };
        self.network.layers(&self.batch, gradient)?.backward(tape, self.outputs(), d_outputs)
    }
}

impl CustomOp1 for Forward {
    fn name(&self) -> &'static str {
        "drt-cuda"
    }

    fn cpu_fwd(&self, _: &CpuStorage, _: &Layout) -> Result<(CpuStorage, Shape)> {
        candle_core::bail!("{} runs on a GPU only", self.name())
    }

    fn cuda_fwd(&self, _weights: &CudaStorage, _: &Layout) -> Result<(CudaStorage, Shape)> {
        self.card().memory.storage(*self.outputs)
    }

    fn bwd(&self, weights: &Tensor, _: &Tensor, d_outputs: &Tensor) -> Result<Option<Tensor>> {
        let (d_outputs, gradient) = (d_outputs.contiguous()?, weights.zeros_like()?);
        let parts = Outputs::within(Span::of(&d_outputs)?, self.batch.states);
        self.backward(parts, Span::of(&gradient)?).map(|()| Some(gradient))
    }
}
