//! The control for every score: no network, and a child picked with weight `exp(−length/2)`.

use acgym_env::{Balanced, EnvConfig, InvalidSetting, Position, Rules};
use candle_core::{DType, Device, Result, Tensor};

use super::lookahead::{Change, changes};
use crate::networks::policy::{Network, Output, Policy, States};
use crate::networks::weights::Layout;

/// The walk under the rules of `env`.
pub(super) fn length_walk(
    env: &EnvConfig,
) -> std::result::Result<Box<dyn Policy<Token = i8>>, InvalidSetting> {
    Ok(match env.is_stable() {
        true => Box::new(LengthWalk(Rules::<Balanced>::of(env)?, Layout::default())),
        false => Box::new(LengthWalk(Rules::new(env)?, Layout::default())),
    })
}

#[derive(Clone)]
struct LengthWalk<S>(Rules<S>, Layout);

impl<S: Position> Policy for LengthWalk<S> {
    type Token = i8;

    fn layout(&self) -> &Layout {
        &self.1
    }

    fn bind(&self, _: &Tensor) -> Result<Box<dyn Network<i8>>> {
        Ok(Box::new(self.clone()))
    }
}

impl<S: Position> Network<i8> for LengthWalk<S> {
    fn forward(&self, states: &States<i8>) -> Result<Output> {
        let (mut log_probs, mut entropies) = (Vec::with_capacity(states.total_legal()), Vec::new());
        for state in 0..states.len() {
            log_probs.extend(changes(&self.0, states, state)?.map(Change::prior));
            let logits = &mut log_probs[states.span(state)];
            let (total, moment) = logits.iter().fold((0.0, 0.0), |(total, moment), logit| {
                let weight = logit.exp();
                (total + weight, moment + weight * logit)
            });
            let log_total = f32::ln(total);
            logits.iter_mut().for_each(|logit| *logit -= log_total);
            entropies.push(if logits.is_empty() { 0.0 } else { log_total - moment / total });
        }
        Ok(Output {
            log_probs: Tensor::new(log_probs, &Device::Cpu)?,
            entropies: Tensor::new(entropies, &Device::Cpu)?,
            values: Tensor::zeros(states.len(), DType::F32, &Device::Cpu)?,
        })
    }

    fn chunk_size(&self) -> usize {
        64
    }
}

#[cfg(test)]
mod tests {
    use acgym_env::Presentation;

    use super::*;

    #[test]
    fn a_child_is_as_likely_as_its_length_says_and_an_overflow_is_never_picked() -> Result<()> {
        let mut env = EnvConfig::default();
        (env.action_space, env.max_length) = ("ac14".into(), 3);
        let rules = Rules::new(&env).unwrap();
        let state = rules.start(Presentation::from_letters("xy", "y").unwrap()).unwrap();
        let output = LengthWalk(rules.clone(), Layout::default())
            .forward(&States::observed(&rules, [state]))?;
        let weights = (0..14).map(|action| rules.apply(state, action));
        let weights: Vec<f32> = weights
            .map(|child| child.map_or(0.0, |child| (child.total_length() as f32 / -2.0).exp()))
            .collect();
        assert!(weights.contains(&0.0));
        for (log_prob, weight) in output.log_probs.to_vec1::<f32>()?.iter().zip(&weights) {
            assert!((log_prob.exp() - weight / weights.iter().sum::<f32>()).abs() < 1e-6);
        }
        Ok(())
    }
}
