//! Proximal policy optimisation, for any [`VecEnv`] and any [`Policy`].
//!
//! `tests/corridor.rs` is a whole example, with an environment and a network of its own.

mod config;
pub(crate) mod loss;
pub(crate) mod rollout;
mod scaler;
mod snapshot;
mod stats;
mod table;

use std::ops::ControlFlow;

use acgym_env::InvalidSetting;
use acgym_env::vector::{SnapshotMismatch, StepError, VecEnv};
use candle_core::{Device, Tensor, Var};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub use self::config::{PpoConfig, RewardScaling, TimeLimit};
use self::rollout::Rollout;
use self::scaler::RewardScaler;
pub use self::snapshot::Snapshot;
use self::stats::PhaseTimer;
pub use self::stats::{Losses, Phase, UpdateStats};
use crate::adam::{Adam, finite_norm};
use crate::policy::Policy;

/// Why training cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PpoError {
    /// A setting is out of range.
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    /// The named quantity is infinite or NaN.
    #[error("the {0} is not finite")]
    NotFinite(&'static str),
    /// The [`Watcher`] asked to stop.
    #[error("the update was interrupted")]
    Interrupted,
    /// An environment broke the contract of [`VecEnv`].
    #[error("an environment offers no legal action")]
    NoLegalAction,
    /// The environments could not step.
    #[error(transparent)]
    Step(#[from] StepError),
    /// A snapshot is of another learner.
    #[error(transparent)]
    Snapshot(#[from] SnapshotMismatch),
    /// A tensor operation failed.
    #[error(transparent)]
    Candle(#[from] candle_core::Error),
}

/// Looks on during an update. `()` is a watcher that does nothing.
pub trait Watcher<E> {
    /// Called after each step of the environments.
    fn stepped(&mut self, _env: &E) {}

    /// Called often, with the share of the rollout that is done, and then of the minibatches. A
    /// break ends the update with [`PpoError::Interrupted`].
    fn progressed(&mut self, _rollout: f64, _minibatches: f64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl<E> Watcher<E> for () {}

/// A learner: environments, a network and its optimiser.
pub struct Ppo<E: VecEnv, P> {
    config: PpoConfig,
    env: E,
    policy: P,
    weights: Var,
    adam: Adam,
    scaler: RewardScaler,
    rng: Xoshiro256PlusPlus,
    rollout: Rollout<E::Token>,
    steps: u64,
    updates: u64,
    seconds: f64,
}

impl<E: VecEnv, P: Policy<Token = E::Token>> Ppo<E, P> {
    /// Resets the environments and draws initial weights. `seed` fixes all that follows.
    pub fn new(
        config: &PpoConfig,
        mut env: E,
        policy: P,
        seed: u64,
        device: &Device,
    ) -> Result<Self, PpoError> {
        let spec = env.spec();
        config.validate(spec.envs)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        env.reset(rng.random());
        let weights = Var::new(policy.layout().initialise(&mut rng), device)?;
        Ok(Self {
            config: config.clone(),
            env,
            policy,
            adam: Adam::new(&weights)?,
            weights,
            scaler: RewardScaler::new(config.reward_scaling, spec.envs),
            rng,
            rollout: Rollout::new(spec.observation_len),
            steps: 0,
            updates: 0,
            seconds: 0.0,
        })
    }

    /// Collects a rollout and learns from it. A policy with no weights only plays.
    ///
    /// An error leaves the learner partway through: [`restore`](Self::restore) it to go on.
    pub fn update(&mut self, watcher: &mut impl Watcher<E>) -> Result<UpdateStats, PpoError> {
        let mut timer = PhaseTimer::start();
        let learning_rate = self.learning_rate();
        let Self { config, env, policy, weights, adam, scaler, rng, rollout, .. } = self;

        // Candle has no "no grad" mode: detached weights are what keeps this from building graphs.
        let network = policy.bind(&weights.as_detached_tensor())?;
        rollout.collect((env, scaler, rng), &*network, config, watcher, &mut timer)?;
        let (states, samples) = (rollout.table.states(), &mut rollout.samples);

        let (mut losses, mut grad_norm) = (Losses::default(), 0.0);
        let (size, count) = (samples.len(), config.minibatches);
        let share = 1.0 / (config.epochs * count) as f64;
        let epochs = if weights.elem_count() == 0 { 0 } else { config.epochs };
        for epoch in 0..epochs {
            samples.shuffle(rng);
            for index in 0..count {
                let mut minibatch =
                    samples[index * size / count..(index + 1) * size / count].to_vec();
                let network = policy.bind(weights)?;
                let (loss, gradient) =
                    loss::differentiate(&*network, weights, states, &mut minibatch, config)?;
                timer.lap(Phase::Gradient);

                if !loss.total.is_finite() {
                    return Err(PpoError::NotFinite("loss"));
                }
                let norm = adam.step(weights, &gradient, learning_rate, config)?;
                losses.add(&loss, share);
                grad_norm += norm * share;
                timer.lap(Phase::Optimiser);
                report(watcher, 1.0, (epoch * count + index + 1) as f64 * share)?;
            }
        }
        if epochs > 0 {
            finite_norm(weights, "norm of the weights")?;
        }

        let (_, unexplained) = mean_and_variance(samples.iter().map(|sample| sample.advantage));
        let (_, variance) = mean_and_variance(samples.iter().map(|sample| sample.target));
        let explained_variance = 1.0 - unexplained / variance;
        let distinct_states = states.len() as f64 / size as f64;
        timer.lap(Phase::Advantages);
        let stats = UpdateStats {
            losses,
            grad_norm,
            explained_variance,
            learning_rate,
            distinct_states,
            timer,
        };
        self.steps += size as u64;
        self.updates += 1;
        self.seconds += stats.seconds();
        Ok(stats)
    }

    fn learning_rate(&self) -> f64 {
        let left = (1.0 - self.steps as f64 / self.config.total_steps as f64).max(0.0);
        self.config.learning_rate * if self.config.anneal_learning_rate { left } else { 1.0 }
    }

    /// Whether `total_steps` or `max_seconds` has been reached.
    pub fn is_done(&self) -> bool {
        self.steps >= self.config.total_steps || self.seconds >= self.config.max_seconds
    }

    /// The environment steps in the updates so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The number of updates so far.
    pub fn updates(&self) -> u64 {
        self.updates
    }

    /// The wall-clock time of the updates so far.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The environments.
    pub fn env(&self) -> &E {
        &self.env
    }

    /// The architecture.
    pub fn policy(&self) -> &P {
        &self.policy
    }

    /// A copy of the flat weights, for [`Policy::bind`].
    pub fn weights(&self) -> Result<Tensor, PpoError> {
        Ok(self.weights.as_detached_tensor().copy()?)
    }
}

fn report<E>(
    watcher: &mut impl Watcher<E>,
    rollout: f64,
    minibatches: f64,
) -> Result<(), PpoError> {
    watcher.progressed(rollout, minibatches).continue_value().ok_or(PpoError::Interrupted)
}

/// The variance is the population's.
fn mean_and_variance(values: impl ExactSizeIterator<Item = f32> + Clone) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.clone().map(f64::from).sum::<f64>() / count;
    (mean, values.map(|value| (f64::from(value) - mean).powi(2)).sum::<f64>() / count)
}
