//! The `[reward]` table.

use serde::{Deserialize, Serialize};

use crate::{InvalidSetting, OwnSettings};

crate::open_enum! {
    /// Which reward to use. A kind ignores the settings of the others, so it can be swapped alone.
    ///
    /// Any other that has been [registered](super::register) is had by parsing its name.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum RewardKind {
        /// [`ClippedLength`](super::ClippedLength).
        ClippedLength,
        /// [`Length`](super::Length).
        Length,
        /// [`Sparse`](super::Sparse).
        Sparse,
        /// [`LengthChange`](super::LengthChange).
        LengthChange,
        /// [`Automorphic`](super::Automorphic).
        Automorphic,
        /// [`Moves`](super::Moves).
        Moves,
    }
}

/// A reward and its penalties. The defaults are the paper's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, remote = "Self")]
#[non_exhaustive]
pub struct RewardConfig {
    /// Which reward to use.
    pub kind: RewardKind,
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
            kind: RewardKind::ClippedLength,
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
