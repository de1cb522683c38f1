//! The loop: collect a rollout, and learn from it.

use acgym_env::vector::VecEnv;
use candle_core::{Device, Tensor};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::rollout::{self, Rollout, mean_and_variance};
use super::scaler::RewardScaler;
use super::stats::{Losses, Phase, PhaseTimer};
use super::{PpoConfig, loss};
use crate::learning::{Monitor, TrainError, Update};
use crate::networks::adam::Adam;
use crate::networks::policy::Policy;

/// Environments, a network and its optimiser.
pub struct Ppo<E: VecEnv, P> {
    pub(super) config: PpoConfig,
    pub(super) env: E,
    policy: P,
    pub(crate) adam: Adam,
    pub(super) scaler: RewardScaler,
    pub(super) rng: Xoshiro256PlusPlus,
    rollout: Rollout<E::Token>,
    /// The latest gradient, kept for its memory.
    spare: Option<Tensor>,
    pub(super) steps: u64,
    pub(super) updates: u64,
    pub(super) seconds: f64,
    /// The share of the latest update's time that its rollout took, for the progress bar.
    pub(crate) rollout_share: f64,
}

impl<E: VecEnv, P: Policy<Token = E::Token>> Ppo<E, P> {
    /// Resets the environments and draws initial weights. `seed` fixes all that follows.
    pub fn new(
        config: &PpoConfig,
        mut env: E,
        policy: P,
        seed: u64,
        device: &Device,
    ) -> Result<Self, TrainError> {
        let spec = env.spec();
        config.validate(spec.envs)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        env.reset(rng.random());
        let adam = config.optimiser(policy.layout().initialise(&mut rng), device)?;
        Ok(Self {
            config: config.clone(),
            env,
            policy,
            adam,
            scaler: RewardScaler::new(config.reward_scaling, spec.envs),
            rng,
            rollout: Rollout::new(spec.observation_len),
            spare: None,
            steps: 0,
            updates: 0,
            seconds: 0.0,
            rollout_share: 0.05,
        })
    }

    /// Collects a rollout and learns from it. A policy with no weights only plays.
    ///
    /// `stepped` is called after each step of the environments. An error leaves it partway through.
    pub fn update<'a>(
        &mut self,
        monitor: &mut Monitor<'a>,
        mut stepped: impl FnMut(&mut Monitor<'a>, &E) -> Result<(), TrainError>,
    ) -> Result<Update, TrainError> {
        let mut timer = PhaseTimer::start();
        let learning_rate = self.config.learning_rate_at(self.steps);
        let Self { config, env, policy, adam, scaler, rng, rollout, spare, .. } = self;
        // The progress bar counts steps, so the rollout and the minibatches each get their share.
        let batch = (env.spec().envs * config.rollout_steps) as f64;
        let (playing, learning) = (self.rollout_share * batch, (1.0 - self.rollout_share) * batch);

        let network = policy.bind(&adam.detached())?;
        rollout.collect((env, scaler, rng), &*network, config, &mut timer, |env, done| {
            stepped(monitor, env)?;
            monitor.reached((done * playing) as u64)
        })?;
        let steps = rollout.samples.len();
        let distinct_states = rollout.table.states().len() as f64 / steps as f64;
        let epochs = if policy.layout().size() == 0 { 0 } else { config.epochs };
        if config.replay_steps > 0 && epochs > 0 {
            rollout.replay(env, &*network, config, rng.random())?;
            timer.lap(Phase::Inference);
        }
        let (states, samples) = (rollout.table.states(), &mut rollout.samples);

        let (mut losses, mut grad_norm) = (Losses::default(), 0.0);
        let (size, count) = (samples.len(), config.minibatches);
        let share = 1.0 / (config.epochs * count) as f64;
        for epoch in 0..epochs {
            rollout::shuffle(samples, config.keep_together, rng);
            for index in 0..count {
                let mut minibatch =
                    samples[index * size / count..(index + 1) * size / count].to_vec();
                let (weights, network) = (adam.weights(), policy.bind(adam.weights())?);
                let (loss, gradient) = loss::differentiate(
                    &*network,
                    weights,
                    states,
                    &mut minibatch,
                    config,
                    spare.take(),
                )?;
                timer.lap(Phase::Gradient);

                if !loss.total.is_finite() {
                    return Err(TrainError::NotFinite("loss"));
                }
                let norm = adam.step(&gradient, learning_rate)?;
                *spare = Some(gradient);
                losses.add(&loss, share);
                grad_norm += norm * share;
                timer.lap(Phase::Optimiser);
                let done = (epoch * count + index + 1) as f64 * share;
                monitor.reached((playing + done * learning) as u64)?;
            }
        }
        adam.check()?;

        let (_, unexplained) = mean_and_variance(samples, |sample| sample.advantage);
        let (_, variance) = mean_and_variance(samples, |sample| sample.target);
        let explained_variance = 1.0 - unexplained / variance;
        timer.lap(Phase::Advantages);
        self.steps += steps as u64;
        self.updates += 1;
        self.seconds += timer.total();
        let playing = timer.seconds(Phase::Environment) + timer.seconds(Phase::Inference);
        self.rollout_share = playing / timer.total();
        let curves = [
            ("charts/learning_rate", learning_rate),
            ("charts/distinct_states", distinct_states),
            ("losses/explained_variance", explained_variance),
            ("losses/grad_norm", grad_norm),
        ];
        Ok(Update::new(steps as u64, [&curves[..], &losses.curves(), &timer.curves()].concat()))
    }

    /// Whether `total_steps` or `max_seconds` has been reached.
    pub fn is_done(&self) -> bool {
        self.steps >= self.config.total_steps || self.seconds >= self.config.max_seconds
    }

    /// The environment steps in the updates so far.
    pub fn steps(&self) -> u64 {
        self.steps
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
    pub fn weights(&self) -> Result<Tensor, TrainError> {
        Ok(self.adam.detached().copy()?)
    }
}
