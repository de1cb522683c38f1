//! The `[pretrain]` table.

use acgym_env::InvalidSetting;
use serde::{Deserialize, Serialize};

/// The settings of imitation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PretrainConfig {
    /// The search's budget for each row.
    pub nodes: u64,
    /// Training stops at the first minibatch that reaches this many examples.
    pub total_steps: u64,
    /// The examples in a minibatch.
    pub minibatch: usize,
    /// Adam's first step size. It falls linearly to zero at `total_steps`.
    pub learning_rate: f64,
    /// The weight of the value loss.
    pub value_coefficient: f64,
}

impl Default for PretrainConfig {
    fn default() -> Self {
        Self {
            nodes: 1000,
            total_steps: 5_000_000,
            minibatch: 256,
            learning_rate: 3e-3,
            value_coefficient: 5.0,
        }
    }
}

impl PretrainConfig {
    /// Adam's step size after so many examples.
    pub(crate) fn learning_rate_at(&self, steps: u64) -> f64 {
        self.learning_rate * (1.0 - steps as f64 / self.total_steps as f64).max(0.0)
    }

    /// Checks that each setting is in range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("pretrain.nodes", self.nodes, 1..=100_000_000)?;
        InvalidSetting::check("pretrain.total_steps", self.total_steps, 1..=1 << 60)?;
        InvalidSetting::check("pretrain.minibatch", self.minibatch, 1..=1_000_000)?;
        InvalidSetting::check("pretrain.learning_rate", self.learning_rate, 1e-12..=1.0)?;
        InvalidSetting::check("pretrain.value_coefficient", self.value_coefficient, 0.0..=1e6)
    }
}
