//! The PPO loss of a minibatch, and its gradient.

use candle_core::{Result, Tensor};

use super::rollout::Sample;
use super::{Losses, PpoConfig};
use crate::networks::minibatch::{self, Objective};
use crate::networks::policy::{Network, Output, States};

/// A minibatch's mean losses, and the gradient of the total.
///
/// A state is evaluated once however many samples it has.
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
    let objective = Surrogate { states, config, size: samples.len() };
    let (terms, gradient) = minibatch::differentiate(network, weights, &objective, &groups)?;
    let terms: [f32; 7] = terms.try_into().expect("a loss stacks seven terms");
    let [total, policy, value, entropy, old_approx_kl, approx_kl, clip_fraction] =
        terms.map(f64::from);
    Ok((
        Losses { total, policy, value, entropy, old_approx_kl, approx_kl, clip_fraction },
        gradient,
    ))
}

struct Surrogate<'a, T> {
    states: &'a States<T>,
    config: &'a PpoConfig,
    /// The samples in the whole minibatch.
    size: usize,
}

impl<'a, T: Copy + Sync> Objective<T> for Surrogate<'a, T> {
    /// The samples of one state.
    type Item = &'a [Sample];

    fn states(&self, groups: &[&[Sample]]) -> States<T> {
        self.states.select(groups.iter().map(|group| group[0].state as usize))
    }

    /// Measures each term of [`Losses`].
    fn loss(
        &self,
        groups: &[&[Sample]],
        states: &States<T>,
        output: &Output,
    ) -> Result<(Tensor, Tensor)> {
        let (config, device) = (self.config, output.values.device());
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
        let sums = Tensor::stack(&terms.map(|term| term.detach()), 0)?.sum(1)?;
        Ok((loss, (sums / self.size as f64)?))
    }
}
