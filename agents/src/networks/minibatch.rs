//! The gradient of a loss over many states, on all threads.

use candle_core::{Result, Tensor};

use crate::networks::policy::{Network, Output, States};

/// The most parts that a minibatch is split into for the threads.
const TASKS: usize = 64;

/// Each task makes a gradient the size of the weights, which a few chunks must pay for.
const CHUNKS_PER_TASK: usize = 4;

/// A loss that is a sum over items, each of which concerns one state.
pub trait Objective<T>: Sync {
    /// A sample, a group of samples, or whatever else the loss is summed over.
    type Item: Sync;

    /// The state of each item.
    fn states(&self, items: &[Self::Item]) -> States<T>;

    /// These items' share of the loss, and a vector of their shares of whatever else is measured.
    fn loss(
        &self,
        items: &[Self::Item],
        states: &States<T>,
        output: &Output,
    ) -> Result<(Tensor, Tensor)>;
}

/// What is measured and the gradient of the loss, each summed over at least one item. `weights` is
/// the variable that `network` is bound to.
///
/// States are evaluated in chunks that stay in cache. The sums are taken in a fixed tree, so they
/// are the same on any number of threads.
pub fn differentiate<T, O: Objective<T>>(
    network: &dyn Network<T>,
    weights: &Tensor,
    objective: &O,
    items: &[O::Item],
) -> Result<(Vec<f32>, Tensor)> {
    if items.is_empty() {
        candle_core::bail!("a minibatch needs at least one item");
    }
    let most = if network.runs_on_threads() { TASKS } else { 1 };
    let tasks = items.len().div_ceil(CHUNKS_PER_TASK * network.chunk_size()).min(most);
    let (measured, gradient) = sum((network, weights, objective), items, tasks)?;
    Ok((measured.to_vec1()?, gradient))
}

fn sum<T, O: Objective<T>>(
    setting @ (network, weights, objective): (&dyn Network<T>, &Tensor, &O),
    items: &[O::Item],
    tasks: usize,
) -> Result<(Tensor, Tensor)> {
    if tasks > 1 {
        let (left, right) = items.split_at(items.len() * (tasks / 2) / tasks);
        let (left, right) = rayon::join(
            || sum(setting, left, tasks / 2),
            || sum(setting, right, tasks - tasks / 2),
        );
        let (left, right) = (left?, right?);
        return Ok(((left.0 + right.0)?, (left.1 + right.1)?));
    }
    let chunks = items.len().div_ceil(network.chunk_size());
    let chunks: Vec<_> = items.chunks(items.len().div_ceil(chunks)).collect();
    let states: Vec<_> = chunks.iter().map(|chunk| objective.states(chunk)).collect();
    let mut all = Vec::new();
    let gradient = network.gradient(weights, &states, &mut |chunk, output| {
        let (loss, measured) = objective.loss(chunks[chunk], &states[chunk], &output)?;
        all.push(measured);
        Ok(loss)
    })?;
    Ok((Tensor::stack(&all, 1)?.sum(1)?, gradient))
}
