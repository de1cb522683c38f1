//! The `[reward]` table.

use serde::{Deserialize, Serialize};

use super::{Automorphic, ClippedLength, Length, LengthChange, Penalised, Reward, Sparse};
use crate::InvalidSetting;

/// Which reward to use. A kind ignores the settings of the others, so it can be swapped alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RewardKind {
    /// [`ClippedLength`].
    ClippedLength,
    /// [`Length`].
    Length,
    /// [`Sparse`].
    Sparse,
    /// [`LengthChange`].
    LengthChange,
    /// [`Automorphic`].
    Automorphic,
}

/// A built-in reward and its penalties. The defaults are the paper's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RewardConfig {
    /// Which reward to use.
    pub kind: RewardKind,
    /// The reward for solving.
    pub bonus: f64,
    /// See [`ClippedLength::clip`].
    pub clip: f64,
    /// See [`LengthChange::discount`].
    pub discount: f64,
    /// See [`Penalised::cycle`].
    pub cycle_penalty: f64,
    /// See [`Penalised::noop`].
    pub noop_penalty: f64,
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
        }
    }
}

impl RewardConfig {
    /// Checks the settings and builds the reward.
    pub fn build(&self) -> Result<Box<dyn Reward>, InvalidSetting> {
        let size = |key, value| InvalidSetting::check(key, value, 0.0..=1e9).map(|()| value as f32);
        let (bonus, clip) = (size("reward.bonus", self.bonus)?, size("reward.clip", self.clip)?);
        let cycle = size("reward.cycle_penalty", self.cycle_penalty)?;
        let noop = size("reward.noop_penalty", self.noop_penalty)?;
        InvalidSetting::check("reward.discount", self.discount, 0.0..=1.0)?;
        let discount = self.discount as f32;

        let base: Box<dyn Reward> = match self.kind {
            RewardKind::ClippedLength => Box::new(ClippedLength { bonus, clip }),
            RewardKind::Length => Box::new(Length { bonus }),
            RewardKind::Sparse => Box::new(Sparse { bonus }),
            RewardKind::LengthChange => Box::new(LengthChange { bonus, discount }),
            RewardKind::Automorphic => Box::new(Automorphic { bonus }),
        };
        Ok(if cycle == 0.0 && noop == 0.0 {
            base
        } else {
            Box::new(Penalised { base, cycle, noop })
        })
    }
}
