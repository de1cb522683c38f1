//! The PPO loss of a minibatch, and its gradient.

use candle_core::{Result, Tensor};

use super::rollout::Sample;
use super::{Losses, PpoConfig};
use crate::policy::{Network, Output, States};

/// The most parts that a minibatch is split into for the threads. Each makes a whole gradient.
const TASKS: usize = 64;

/// A minibatch's mean losses, and the gradient of the total.
///
/// A state is evaluated once however many samples it has, in chunks that stay in cache. The
/// gradients are added in a fixed tree, so the sum is the same on any number of threads.
pub(crate) fn differentiate<T: Copy + Sync>(
    network: &dyn Network<T>,
    weights: &Tensor,
    states: &States<T>,
    samples: &mut [Sample],
    config: &PpoConfig,
) -> Result<(Losses, Tensor)> {
    if config.normalise_advantages {
        let (mean, variance) =
            super::mean_and_variance(samples.iter().map(|sample| sample.advantage));
        let scale = 1.0 / (variance.sqrt() + 1e-8);
        samples
            .iter_mut()
            .for_each(|s| s.advantage = ((f64::from(s.advantage) - mean) * scale) as f32);
    }
    samples.sort_by_key(|sample| sample.state);
    let groups: Vec<&[Sample]> = samples.chunk_by(|a, b| a.state == b.state).collect();
    let minibatch = Minibatch { network, weights, states, config, size: samples.len() };
    let tasks = if network.runs_on_threads() { TASKS } else { 1 };
    let (terms, gradient) =
        minibatch.sum(&groups, groups.len().div_ceil(network.chunk_size()).min(tasks))?;
    let terms: [f32; 7] = terms.to_vec1()?.try_into().expect("a loss stacks seven terms");
    let [total, policy, value, entropy, old_approx_kl, approx_kl, clip_fraction] =
        terms.map(f64::from);
    Ok((
        Losses { total, policy, value, entropy, old_approx_kl, approx_kl, clip_fraction },
        gradient,
    ))
}

struct Minibatch<'a, T> {
    network: &'a dyn Network<T>,
    weights: &'a Tensor,
    states: &'a States<T>,
    config: &'a PpoConfig,
    size: usize,
}

impl<T: Copy + Sync> Minibatch<'_, T> {
    /// The share of the terms and of the gradient that falls to `groups`, one group to a state.
    fn sum(&self, groups: &[&[Sample]], tasks: usize) -> Result<(Tensor, Tensor)> {
        if tasks == 1 {
            return self.task(groups);
        }
        let (left, right) = groups.split_at(groups.len() * (tasks / 2) / tasks);
        let (left, right) =
            rayon::join(|| self.sum(left, tasks / 2), || self.sum(right, tasks - tasks / 2));
        let (left, right) = (left?, right?);
        Ok(((left.0 + right.0)?, (left.1 + right.1)?))
    }

    fn task(&self, groups: &[&[Sample]]) -> Result<(Tensor, Tensor)> {
        let chunks = groups.len().div_ceil(self.network.chunk_size());
        let chunks: Vec<_> = groups.chunks(groups.len().div_ceil(chunks)).collect();
        let states = |chunk: &&[&[Sample]]| {
            self.states.select(chunk.iter().map(|group| group[0].state as usize))
        };
        let states: Vec<_> = chunks.iter().map(states).collect();
        let mut all_terms = Vec::new();
        let gradient = self.network.gradient(self.weights, &states, &mut |chunk, output| {
            let (loss, terms) = self.loss(chunks[chunk], &states[chunk], &output)?;
            all_terms.push(terms);
            Ok(loss)
        })?;
        Ok(((Tensor::cat(&all_terms, 1)?.sum(1)? / self.size as f64)?, gradient))
    }

    /// One chunk's share of the loss, and each term of [`Losses`] for each of its samples.
    fn loss(
        &self,
        groups: &[&[Sample]],
        states: &States<T>,
        output: &Output,
    ) -> Result<(Tensor, Tensor)> {
        let (config, device) = (self.config, self.weights.device());
        let samples = || {
            groups
                .iter()
                .enumerate()
                .flat_map(|(state, group)| group.iter().map(move |s| (state, s)))
        };
        let column =
            |field: fn(&Sample) -> f32| Tensor::from_iter(samples().map(|(_, s)| field(s)), device);
        let state_of = Tensor::from_iter(samples().map(|(state, _)| state as u32), device)?;
        let action_of = samples().map(|(state, s)| states.span(state).start as u32 + s.choice);
        let log_probs = output.log_probs.index_select(&Tensor::from_iter(action_of, device)?, 0)?;
        let values = output.values.index_select(&state_of, 0)?;
        let entropy = output.entropies.index_select(&state_of, 0)?;

        let log_ratio = (log_probs - column(|s| s.log_prob)?)?;
        let (ratio, cost) = (log_ratio.exp()?, column(|s| -s.advantage)?);
        let clipped = ratio.clamp(1.0 - config.clip, 1.0 + config.clip)?;
        let policy = (&ratio * &cost)?.maximum(&(clipped * &cost)?)?;

        let (old, target) = (column(|s| s.value)?, column(|s| s.target)?);
        let clipped = ((&values - &old)?.clamp(-config.value_clip, config.value_clip)? + old)?;
        let value = ((values - &target)?.sqr()?.maximum(&(clipped - &target)?.sqr()?)? * 0.5)?;

        let total = ((&policy + (&value * config.value_coefficient)?)?
            - (&entropy * config.entropy_coefficient)?)?;
        let loss = (total.sum_all()? / self.size as f64)?;

        let (log_ratio, moved) = (log_ratio.detach(), (ratio.detach() - 1.0)?);
        let is_clipped = moved.abs()?.gt(config.clip)?.to_dtype(moved.dtype())?;
        let terms =
            [total, policy, value, entropy, log_ratio.neg()?, (moved - log_ratio)?, is_clipped];
        Ok((loss, Tensor::stack(&terms.map(|term| term.detach()), 0)?))
    }
}
