//! The PPO loss of a minibatch, and its gradient.
//!
//! `tests.rs` has its definition in ordinary Candle operations. Those make a graph of about a
//! hundred small tensors for each chunk, so each device has one fused step instead.

mod cpu;
mod differentiated;
#[cfg(feature = "cuda")]
mod gpu;
mod surrogate;
#[cfg(test)]
mod tests;

use candle_core::{Result, Tensor};

use self::differentiated::Differentiated;
use self::surrogate::Surrogate;
use super::rollout::Sample;
use super::{Losses, PpoConfig};
use crate::networks::minibatch::{self, Objective};
use crate::networks::policy::{Network, Output, States};

/// A minibatch's mean losses, and the gradient of the total.
///
/// A state is evaluated once however many samples it has. `spare` is an earlier gradient that is done
/// with, whose memory a GPU uses again.
pub(crate) fn differentiate<T: Copy + Sync>(
    network: &dyn Network<T>,
    weights: &Tensor,
    states: &States<T>,
    samples: &mut [Sample],
    config: &PpoConfig,
    spare: Option<Tensor>,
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
    let (terms, gradient) = objective.differentiate((network, weights), &groups, spare)?;
    let terms: [f32; 7] = terms.try_into().expect("a loss stacks seven terms");
    let [total, policy, value, entropy, old_approx_kl, approx_kl, clip_fraction] =
        terms.map(f64::from);
    Ok((
        Losses { total, policy, value, entropy, old_approx_kl, approx_kl, clip_fraction },
        gradient,
    ))
}

impl<T: Copy + Sync> Surrogate<'_, T> {
    /// Each term of [`Losses`], and the gradient of the first.
    fn differentiate(
        &self,
        (network, weights): (&dyn Network<T>, &Tensor),
        groups: &[&[Sample]],
        #[cfg_attr(not(feature = "cuda"), expect(unused_variables))] spare: Option<Tensor>,
    ) -> Result<(Vec<f32>, Tensor)> {
        #[cfg(feature = "cuda")]
        if let Some(resident) = network.resident().filter(|_| !groups.is_empty()) {
            let gradient = spare.map_or_else(|| weights.zeros_like(), Ok)?;
            let terms = gpu::descend(self, (resident, network.chunk_size()), groups, &gradient)?;
            return Ok((terms, gradient));
        }
        minibatch::differentiate(network, weights, self, groups)
    }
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
            candle_core::Device::Cuda(_) => gpu::differentiate(self, groups, output)?,
            _ => cpu::differentiate(self, groups, states, output)?,
        };
        let op = Differentiated { terms: terms.clone(), slopes };
        Ok((output.log_probs.apply_op3(&output.entropies, &output.values, op)?, terms))
    }
}
