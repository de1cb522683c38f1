//! Imitation in a run.

use std::rc::Rc;

use acgym_env::Rules;
use acgym_env::vector::SnapshotMismatch;
use candle_core::Device;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::loss::ImitationLoss;
use super::{Lesson, PretrainConfig};
use crate::learning::ppo::PpoConfig;
use crate::learning::{Algorithm, Budget, Monitor, TrainError, Update};
use crate::networks::adam::Adam;
use crate::networks::{AnyPolicy, minibatch};

/// The minibatches that make one update, and so one point of the curves.
const MINIBATCHES: u64 = 64;

/// What [`ImitationLoss`] measures, and then the gradient's norm.
const CURVES: [&str; 5] = [
    "losses/policy_loss",
    "losses/value_loss",
    "losses/entropy",
    "charts/agreement",
    "losses/grad_norm",
];

pub(crate) struct Imitation {
    config: PretrainConfig,
    gamma: f64,
    max_seconds: f64,
    rules: Rules,
    lessons: Rc<[Lesson]>,
    policy: AnyPolicy,
    adam: Adam,
    rng: Xoshiro256PlusPlus,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ImitationState {
    /// Version 1 of a checkpoint kept the run's clock there too.
    #[serde(alias = "clock")]
    draws: Draws,
}

#[derive(Serialize, Deserialize)]
struct Draws {
    rng: Xoshiro256PlusPlus,
}

impl Imitation {
    /// `ppo` gives the discount, the optimiser's settings and the time limit.
    pub fn new(
        (config, ppo): (&PretrainConfig, &PpoConfig),
        rules: Rules,
        lessons: Rc<[Lesson]>,
        (policy, device): (AnyPolicy, Device),
        seed: u64,
    ) -> Result<Self, TrainError> {
        if lessons.is_empty() {
            return Err(SnapshotMismatch.into());
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let adam = ppo.optimiser(policy.layout().initialise(&mut rng), &device)?;
        let (config, gamma, max_seconds) = (config.clone(), ppo.gamma, ppo.max_seconds);
        Ok(Self { config, gamma, max_seconds, rules, lessons, policy, adam, rng })
    }

    /// Takes one step of Adam, and returns a value for each of [`CURVES`].
    fn descend(&mut self, rate: f64) -> Result<Vec<f64>, TrainError> {
        let Self { config, gamma, rules, lessons, adam, rng, .. } = self;
        let (size, value_coefficient) = (config.minibatch, config.value_coefficient);
        let drawn: Vec<_> = (0..size).map(|_| rng.random_range(0..lessons.len())).collect();
        let objective = ImitationLoss { rules, lessons, gamma: *gamma, value_coefficient, size };
        let network = self.policy.bind(adam.weights())?;
        let (measured, gradient) =
            minibatch::differentiate(&*network, adam.weights(), &objective, &drawn)?;
        let norm = adam.step(&gradient, rate)?;
        Ok(measured.into_iter().map(f64::from).chain([norm]).collect())
    }
}

impl Algorithm for Imitation {
    type State = ImitationState;

    fn budget(&self) -> Budget {
        let steps = self.config.total_steps.next_multiple_of(self.config.minibatch as u64);
        Budget::steps(steps).with_seconds(self.max_seconds)
    }

    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError> {
        let (before, size) = (monitor.steps_before(), self.config.minibatch as u64);
        let count = self.config.total_steps.saturating_sub(before).div_ceil(size);
        let count = count.clamp(1, MINIBATCHES);
        let mut curves = CURVES.map(|tag| (tag, 0.0)).to_vec();
        for done in 0..count {
            let measured = self.descend(self.config.learning_rate_at(before + done * size))?;
            curves.iter_mut().zip(measured).for_each(|((_, mean), it)| *mean += it / count as f64);
            monitor.reached((done + 1) * size)?;
        }
        curves.push(("charts/learning_rate", self.config.learning_rate_at(before)));
        Ok(Update::new(count * size, curves))
    }

    fn optimiser(&mut self) -> &mut Adam {
        &mut self.adam
    }

    fn save(&self) -> ImitationState {
        ImitationState { draws: Draws { rng: self.rng.clone() } }
    }

    fn restore(&mut self, state: ImitationState) -> Result<(), TrainError> {
        self.rng = state.draws.rng;
        Ok(())
    }
}
