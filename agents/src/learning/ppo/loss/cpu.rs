//! The loss and its derivatives in one pass over the samples.
//!
//! It makes the roundings that Candle makes for the plain loss, in the same order, so the gradient
//! is the same bit for bit.

use candle_core::{Device, Result, Tensor};

use super::surrogate::Surrogate;
use crate::learning::ppo::rollout::Sample;
use crate::networks::policy::{Output, States};

/// A number, and its derivative with respect to whatever it was made from.
type Sloped = (f32, f32);

/// The larger of two numbers, and the share of a gradient that each gets. A tie splits it.
fn maximum(a: f32, b: f32) -> (f32, [f32; 2]) {
    let shares = if a == b { [0.5; 2] } else { [f32::from(a > b), f32::from(a < b)] };
    (if a < b { b } else { a }, shares)
}

fn clamp(x: f32, low: f32, high: f32) -> Sloped {
    let (raised, [first, _]) = maximum(x, low);
    let (negated, [second, _]) = maximum(-raised, -high);
    (-negated, first * second)
}

/// The chunk's share of each term, and the derivatives of the first by each part of `output`.
pub(super) fn differentiate<T: Copy>(
    surrogate @ Surrogate { config, .. }: &Surrogate<'_, T>,
    groups: &[&[Sample]],
    states: &States<T>,
    Output { log_probs, entropies, values }: &Output,
) -> Result<(Tensor, [Tensor; 3])> {
    let inputs: [Vec<f32>; 3] = [log_probs.to_vec1()?, entropies.to_vec1()?, values.to_vec1()?];
    let mut slopes = inputs.each_ref().map(|input| vec![0f32; input.len()]);
    let (low, high) = ((1.0 - config.clip) as f32, (1.0 + config.clip) as f32);
    let [share, reach, of_value, of_entropy] = surrogate.settings();
    let mut sums = [0f32; 7];

    for (state, group) in groups.iter().enumerate() {
        let (entropy, value) = (inputs[1][state], inputs[2][state]);
        for sample in *group {
            let action = states.span(state).start + sample.choice as usize;
            let log_ratio = inputs[0][action] - sample.log_prob;
            let (ratio, cost) = (log_ratio.exp(), -sample.advantage);
            let (clipped, passes) = clamp(ratio, low, high);
            let (policy, [free, held]) = maximum(ratio * cost, clipped * cost);
            slopes[0][action] += (share * free * cost + share * held * cost * passes) * ratio;

            slopes[1][state] += -share * of_entropy;

            let (moved, passes) = clamp(value - sample.value, -reach, reach);
            let errors = [value - sample.target, moved + sample.value - sample.target];
            let (square, [free, held]) = maximum(errors[0] * errors[0], errors[1] * errors[1]);
            let slope = share * of_value * 0.5;
            slopes[2][state] +=
                errors[0] * (slope * free) * 2.0 + errors[1] * (slope * held) * 2.0 * passes;

            let (value, is_clipped) = (0.5 * square, (ratio - 1.0).abs() > config.clip as f32);
            let total = policy + value * of_value - entropy * of_entropy;
            let divergence = ratio - 1.0 - log_ratio;
            let terms = [total, policy, value, entropy, -log_ratio, divergence, is_clipped.into()];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }
    let [a, b, c] = slopes.map(|slopes| Tensor::new(slopes, &Device::Cpu));
    Ok((Tensor::new(&sums.map(|sum| sum * share), &Device::Cpu)?, [a?, b?, c?]))
}
