//! The `[reward]` table.

use serde::{Deserialize, Serialize};

use crate::{InvalidSetting, OwnSettings};

/// A reward and its penalties. The defaults are the paper's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RewardConfig {
    /// Which reward to use: one of ours, such as `sparse`, or any that has been
    /// [registered](super::register). A kind ignores the settings of the others, so it can be
    /// swapped alone.
    pub kind: String,
    /// The reward for solving.
    pub bonus: f64,
    /// See [`ClippedLength::clip`](super::ClippedLength::clip).
    pub clip: f64,
    /// See [`LengthChange::discount`](super::LengthChange::discount).
    pub discount: f64,
    /// See [`Penalised::cycle`](super::Penalised::cycle).
    pub cycle_penalty: f64,
    /// See [`Penalised::noop`](super::Penalised::noop).
    pub noop_penalty: f64,
    /// The settings that belong to the chosen kind alone.
    #[serde(flatten)]
    pub own: OwnSettings,
}

impl Default for RewardConfig {
    fn default() -> Self {
        Self {
            kind: "clipped_length".into(),
            bonus: 1000.0,
            clip: 10.0,
            discount: 1.0,
            cycle_penalty: 0.0,
            noop_penalty: 0.0,
            own: OwnSettings::default(),
        }
    }
}

impl RewardConfig {
    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("reward.bonus", self.bonus, 0.0..=1e9)?;
        InvalidSetting::check("reward.clip", self.clip, 0.0..=1e9)?;
        InvalidSetting::check("reward.cycle_penalty", self.cycle_penalty, 0.0..=1e9)?;
        InvalidSetting::check("reward.noop_penalty", self.noop_penalty, 0.0..=1e9)?;
        InvalidSetting::check("reward.discount", self.discount, 0.0..=1.0)
    }
}
