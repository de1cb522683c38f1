//! The `[ppo]` table.

use acgym_env::InvalidSetting;
use candle_core::Device;
use serde::{Deserialize, Serialize};

use crate::learning::TrainError;
use crate::networks::adam::Adam;

/// The settings of [`Ppo`](super::Ppo). The defaults are the paper's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PpoConfig {
    /// Training stops at the first update that reaches this many environment steps.
    pub total_steps: u64,
    /// Training also stops at the first update that ends after this many seconds of training.
    pub max_seconds: f64,
    /// The steps that each environment takes between updates.
    pub rollout_steps: usize,
    /// The passes over each rollout.
    pub epochs: usize,
    /// The gradient steps in each pass.
    pub minibatches: usize,
    /// Up to this many samples of one state go into the same minibatch, where the state is
    /// evaluated once. With 1, samples are shuffled one by one.
    pub keep_together: usize,
    /// The steps of paths found earlier that each update learns from again.
    pub replay_steps: usize,
    /// The advantage of such a step.
    pub replay_advantage: f64,
    /// Adam's step size.
    pub learning_rate: f64,
    /// Whether the step size falls linearly to zero at `total_steps`.
    pub anneal_learning_rate: bool,
    /// Adam's ε.
    pub adam_epsilon: f64,
    /// The discount γ.
    pub gamma: f64,
    /// The λ of generalised advantage estimation.
    pub gae_lambda: f64,
    /// How far the probability ratio may move from 1 before it is clipped.
    pub clip: f64,
    /// How far a value may move before it is clipped; infinite for no clipping.
    pub value_clip: f64,
    /// The weight of the value loss.
    pub value_coefficient: f64,
    /// The weight of the entropy bonus.
    pub entropy_coefficient: f64,
    /// Gradients are scaled down to this norm; infinite for no clipping.
    pub max_grad_norm: f64,
    /// Whether each minibatch's advantages are brought to mean 0 and deviation 1.
    pub normalise_advantages: bool,
    /// What rewards are divided by.
    pub reward_scaling: RewardScaling,
    /// What the future is worth when an episode is truncated.
    pub time_limit: TimeLimit,
}

/// What rewards are divided by: a running deviation of the discounted return `G ← γG + r`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RewardScaling {
    /// Each environment has a deviation of its own.
    PerEnv,
    /// All environments share one deviation.
    Shared,
    /// Rewards are left as they are.
    None,
}

/// What the future is worth when an episode is truncated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TimeLimit {
    /// Nothing.
    Terminal,
    /// The value of the final observation.
    Bootstrap,
}

impl Default for PpoConfig {
    fn default() -> Self {
        Self {
            total_steps: 250_000_000,
            max_seconds: f64::INFINITY,
            rollout_steps: 96,
            epochs: 3,
            minibatches: 8,
            keep_together: 1,
            replay_steps: 0,
            replay_advantage: 1.5,
            learning_rate: 2.5e-3,
            anneal_learning_rate: false,
            adam_epsilon: 1e-5,
            gamma: 0.999,
            gae_lambda: 0.95,
            clip: 0.2,
            value_clip: 0.2,
            value_coefficient: 0.5,
            entropy_coefficient: 0.01,
            max_grad_norm: 0.5,
            normalise_advantages: true,
            reward_scaling: RewardScaling::PerEnv,
            time_limit: TimeLimit::Terminal,
        }
    }
}

impl PpoConfig {
    /// The most steps in one rollout, all environments together.
    const MAX_BATCH: usize = 20_000_000;

    pub(crate) fn optimiser(&self, weights: Vec<f32>, device: &Device) -> Result<Adam, TrainError> {
        let adam = Adam::new(weights, device)?;
        Ok(adam.with_epsilon(self.adam_epsilon).with_max_norm(self.max_grad_norm))
    }

    /// Adam's step size after so many environment steps.
    pub(crate) fn learning_rate_at(&self, steps: u64) -> f64 {
        let left = (1.0 - steps as f64 / self.total_steps as f64).max(0.0);
        self.learning_rate * if self.anneal_learning_rate { left } else { 1.0 }
    }

    /// What is allowed with `envs` environments, but can hardly be meant.
    pub(crate) fn doubt(&self, envs: usize) -> Option<InvalidSetting> {
        let (batch, count) = (self.rollout_steps * envs, self.minibatches);
        let cause = format!(
            "is {count} for {batch} samples, so a minibatch may have just one. Its normalised \
             advantage is then 0, and the policy learns nothing from it: use fewer, or set \
             ppo.normalise_advantages = false"
        );
        let is_void = self.normalise_advantages && batch < 2 * count;
        is_void.then(|| InvalidSetting::new("ppo.minibatches", cause))
    }

    /// Checks the settings for training on `envs` environments.
    pub fn validate(&self, envs: usize) -> Result<(), InvalidSetting> {
        for (key, value, may_be_infinite) in [
            ("ppo.total_steps", self.total_steps as f64, false),
            ("ppo.max_seconds", self.max_seconds, true),
            ("ppo.learning_rate", self.learning_rate, false),
            ("ppo.adam_epsilon", self.adam_epsilon, false),
            ("ppo.clip", self.clip, false),
            ("ppo.value_clip", self.value_clip, true),
            ("ppo.max_grad_norm", self.max_grad_norm, true),
        ] {
            if !(value > 0.0 && (may_be_infinite || value.is_finite())) {
                return Err(InvalidSetting::new(
                    key,
                    format!("must be a positive number, not {value}"),
                ));
            }
        }
        InvalidSetting::check("ppo.gamma", self.gamma, 0.0..=1.0)?;
        InvalidSetting::check("ppo.gae_lambda", self.gae_lambda, 0.0..=1.0)?;
        InvalidSetting::check("ppo.value_coefficient", self.value_coefficient, 0.0..=1e6)?;
        InvalidSetting::check("ppo.entropy_coefficient", self.entropy_coefficient, 0.0..=1e6)?;
        InvalidSetting::check("ppo.keep_together", self.keep_together, 1..=Self::MAX_BATCH)?;
        InvalidSetting::check("ppo.replay_steps", self.replay_steps, 0..=Self::MAX_BATCH)?;
        InvalidSetting::check("ppo.replay_advantage", self.replay_advantage, 0.0..=1e6)?;
        InvalidSetting::check("ppo.epochs", self.epochs, 1..=1000)?;
        InvalidSetting::check(
            "ppo.rollout_steps",
            self.rollout_steps,
            1..=Self::MAX_BATCH / envs.max(1),
        )?;
        InvalidSetting::check("ppo.minibatches", self.minibatches, 1..=self.rollout_steps * envs)
    }
}
