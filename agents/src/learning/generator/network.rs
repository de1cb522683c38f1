//! The generator's actor and critic: feed-forward, with two hidden layers each.
//!
//! One head of the actor says how many automorphisms to apply, and the other which, for each place
//! in the sequence. PPO sees their product: one distribution over whole sequences.

use std::f64::consts::SQRT_2;

use candle_core::{D, DType, Result, Tensor};
use candle_nn::ops::log_softmax;
use candle_nn::{Linear, Module};

use super::GeneratorConfig;
use super::moves::{CHOICES, FEATURES, action_count, choices};
use crate::networks::policy::{Network, Output, Policy, States};
use crate::networks::weights::{Init, Layout};

/// Brings typical counts of subwords to about 1.
const FEATURE_SCALE: f64 = 0.25;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TwoHeads {
    /// The weight and bias of the actor's three layers, and then of the critic's.
    layout: Layout,
    longest: usize,
}

impl TwoHeads {
    pub fn new(&GeneratorConfig { hidden, automorphisms: longest, .. }: &GeneratorConfig) -> Self {
        let mut layout = Layout::default();
        for (name, outputs, gain) in [("actor", longest * (1 + CHOICES), 0.01), ("critic", 1, 1.0)]
        {
            let layers = [
                ([hidden, FEATURES], SQRT_2),
                ([hidden, hidden], SQRT_2),
                ([outputs, hidden], gain),
            ];
            for (index, (shape, gain)) in layers.into_iter().enumerate() {
                layout.add(format!("{name}.{index}.weight"), &shape, Init::Orthogonal(gain));
                layout.add(format!("{name}.{index}.bias"), &shape[..1], Init::Constant(0.0));
            }
        }
        Self { layout, longest }
    }

    pub(super) fn with(&self, weights: &Tensor) -> Result<Bound> {
        let layers = self.layout.parameters().chunks(2);
        let layers =
            layers.map(|pair| Ok(Linear::new(pair[0].of(weights)?, Some(pair[1].of(weights)?))));
        let (actions, longest) = (action_count(self.longest), self.longest);
        let mut parts = vec![0f32; longest * (1 + CHOICES) * actions];
        for action in 0..actions {
            let sequence: Vec<_> = choices(action as u16).collect();
            let places = sequence
                .iter()
                .enumerate()
                .map(|(place, choice)| longest + CHOICES * place + choice);
            places
                .chain([sequence.len() - 1])
                .for_each(|part| parts[part * actions + action] = 1.0);
        }
        let parts = Tensor::from_vec(parts, ((), actions), weights.device())?;
        Ok(Bound { layers: layers.collect::<Result<_>>()?, longest, parts })
    }
}

impl Policy for TwoHeads {
    type Token = u8;

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn bind(&self, weights: &Tensor) -> Result<Box<dyn Network<u8>>> {
        Ok(Box::new(self.with(weights)?))
    }
}

pub(super) struct Bound {
    layers: Vec<Linear>,
    longest: usize,
    /// `[outputs of the heads, actions]`: 1 where an output is a factor of an action's probability.
    parts: Tensor,
}

impl Bound {
    fn feed(&self, layers: &[Linear], features: &[u8]) -> Result<Tensor> {
        let x = Tensor::from_slice(features, ((), FEATURES), self.parts.device())?;
        let x = (x.to_dtype(DType::F32)? * FEATURE_SCALE)?;
        layers[2].forward(&layers[1].forward(&layers[0].forward(&x)?.relu()?)?.relu()?)
    }

    /// For each state, the log-probabilities of each length, and then of each choice at each place.
    pub fn heads(&self, features: &[u8]) -> Result<Tensor> {
        let (logits, n) = (self.feed(&self.layers[..3], features)?, self.longest);
        let how_many = log_softmax(&logits.narrow(1, 0, n)?, D::Minus1)?;
        let which =
            log_softmax(&logits.narrow(1, n, n * CHOICES)?.reshape(((), n, CHOICES))?, D::Minus1)?;
        Tensor::cat(&[how_many, which.flatten_from(1)?], 1)
    }
}

impl Network<u8> for Bound {
    /// Every action is legal in the game. A state with none, whose value alone is wanted, is allowed.
    fn forward(&self, states: &States<u8>) -> Result<Output> {
        let log_probs = self.heads(states.observations())?.matmul(&self.parts)?;
        let values = self.feed(&self.layers[3..], states.observations())?.squeeze(1)?;
        if states.total_legal() < log_probs.elem_count() {
            return Output::from_logits(&log_probs, values, states);
        }
        let entropies = (log_probs.exp()? * &log_probs)?.sum(1)?.neg()?;
        Ok(Output { log_probs: log_probs.flatten_all()?, entropies, values })
    }
}

#[cfg(test)]
mod tests {
    use candle_core::Device;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn an_action_is_as_likely_as_its_length_and_choices_together() -> Result<()> {
        let policy =
            TwoHeads::new(&GeneratorConfig { automorphisms: 2, hidden: 8, ..Default::default() });
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        let weights = (0..policy.layout.size()).map(|_| rng.random_range(-0.5f32..0.5));
        let network = policy.with(&Tensor::from_iter(weights, &Device::Cpu)?)?;
        let mut states = States::new(FEATURES);
        states.push(&[1; FEATURES], &(0..20).collect::<Vec<_>>());

        let heads = network.heads(states.observations())?.squeeze(0)?.to_vec1::<f32>()?;
        let log_probs = network.forward(&states)?.log_probs.to_vec1::<f32>()?;
        assert!((log_probs.iter().map(|p| p.exp()).sum::<f32>() - 1.0).abs() < 1e-5);
        assert_eq!(choices(17).collect::<Vec<_>>(), [1, 3]);
        assert!((log_probs[17] - (heads[1] + heads[2 + 1] + heads[6 + 3])).abs() < 1e-5);
        Ok(())
    }
}
