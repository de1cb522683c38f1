//! A network whose outputs can stay on the GPU, outside Candle's tensors.
//!
//! Candle allocates for each operation, and reads back whole tensors. A rollout wants three numbers
//! of a state, and a minibatch only the gradient.

use candle_core::Result;

use super::card::Card;
use super::memory::Span;

/// A network that takes states of the collection `S`.
pub trait Resident<S>: Sync {
    /// Queues the forward pass over these of the states, of which there is at least one.
    fn pass(&self, states: &S, chosen: &[usize]) -> Result<Box<dyn Pass>>;
}

/// A forward pass that has been queued.
pub trait Pass {
    /// The card that it is on.
    fn card(&self) -> &'static Card;

    /// Its results.
    fn outputs(&self) -> Outputs;

    /// Where each state's actions begin among the log-probabilities, and then their number.
    fn action_starts(&self) -> Span;

    /// Adds the gradient of the weights, which must be a variable, from that of the outputs.
    fn backward(&self, d_outputs: Outputs, gradient: Span) -> Result<()>;
}

/// The parts of an [`Output`](crate::networks::policy::Output), or their gradients.
#[derive(Clone, Copy)]
pub struct Outputs {
    pub(crate) log_probs: Span,
    pub(crate) entropies: Span,
    pub(crate) values: Span,
}

impl Outputs {
    /// Those of so many states, that lie one after another.
    pub(crate) fn within(all: Span, states: usize) -> Self {
        let actions = all.len() - 2 * states;
        Self {
            log_probs: all.slice(0..actions),
            entropies: all.slice(actions..actions + states),
            values: all.slice(actions + states..all.len()),
        }
    }
}
