//! The PPO loss of a minibatch, and its gradient.
//!
//! `tests.rs` has its definition in ordinary Candle operations. Those make a graph of about a
//! hundred small tensors for each chunk, so each device has one fused step instead.

mod cpu;
mod differentiated;
#[cfg(feature = "cuda")]
mod gpu;
#[cfg(test)]
mod tests;

use candle_core::{Result, Tensor};

use self::differentiated::Differentiated;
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
            super::rollout::mean_and_variance(samples, |sample| sample.advantage);
        let scale = 1.0 / (variance.sqrt() + 1e-8);
        samples
            .iter_mut()
            .filter(|sample| !sample.is_replayed)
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
        let (terms, slopes) = match output.values.device() {
            #[cfg(feature = "cuda")]
            candle_core::Device::Cuda(_) => gpu::differentiate(self, groups, states, output)?,
            _ => cpu::differentiate(self, groups, states, output)?,
        };
        let op = Differentiated { terms: terms.clone(), slopes };
        Ok((output.log_probs.apply_op3(&output.entropies, &output.values, op)?, terms))
    }
}
