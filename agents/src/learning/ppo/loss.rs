//! The PPO loss of a minibatch, and its gradient.

use candle_core::{Result, Tensor};

use super::rollout::Sample;
use super::{Losses, PpoConfig, fused};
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
        if output.values.device().is_cpu() {
            fused::loss((groups, self.size), states, output, self.config)
        } else {
            self.plain_loss(groups, states, output)
        }
    }
}

impl<T: Copy> Surrogate<'_, T> {
    /// The definition, in ordinary Candle operations.
    fn plain_loss(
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

#[cfg(test)]
mod tests {
    use candle_core::{Device, Var};
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::networks::policy::gradient_of;

    #[test]
    fn the_fused_loss_has_the_plain_ones_gradient_bit_for_bit() -> Result<()> {
        let (mut rng, count) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0), 200);
        let mut states = States::new(1);
        (0..count).for_each(|_| states.push(&[0], &[0, 1, 2]));
        let outputs: Vec<f32> = (0..5 * count).map(|_| rng.random_range(-0.5..0.5)).collect();
        // Of each state's samples, one is as in the rollout, so that every maximum is a tie.
        let sample = |at: usize| {
            let (state, choice) = (at / 5, rng.random_range(0..3));
            let mut near =
                |x: f32| if at.is_multiple_of(5) { x } else { x + rng.random_range(-0.5..0.5) };
            let (log_prob, value) =
                (near(outputs[3 * state + choice]), near(outputs[4 * count + state]));
            let (state, choice) = (state as u32, choice as u32);
            Sample { state, choice, log_prob, value, advantage: near(0.1), target: near(0.3) }
        };
        let samples: Vec<_> = (0..5 * count).map(sample).collect();
        let (groups, all) = (Vec::from_iter(samples.chunks(5)), Var::new(outputs, &Device::Cpu)?);
        let output = Output {
            log_probs: all.narrow(0, 0, 3 * count)?,
            entropies: all.narrow(0, 3 * count, count)?,
            values: all.narrow(0, 4 * count, count)?,
        };
        for value_clip in [0.2, f64::INFINITY] {
            let config = &PpoConfig { value_clip, value_coefficient: 0.7, ..PpoConfig::default() };
            let objective = Surrogate { states: &states, config, size: 1234 };
            let fused = objective.loss(&groups, &states, &output)?;
            let plain = objective.plain_loss(&groups, &states, &output)?;
            let gradient = |loss| gradient_of(loss, &all)?.to_vec1::<f32>();
            assert_eq!(gradient(&fused.0)?, gradient(&plain.0)?);
            assert!((fused.1 - plain.1)?.abs()?.sum_all()?.to_scalar::<f32>()? < 1e-5);
        }
        Ok(())
    }
}
