//! The rewards that depend on the length alone, and so mean something at any rank.

use crate::reward::{RewardConfig, RewardKind};
use crate::{Balanced, InvalidSetting};

pub(super) struct StableReward(RewardConfig);

impl StableReward {
    pub fn new(config: &RewardConfig) -> Result<Self, InvalidSetting> {
        use RewardKind::{ClippedLength, Length, LengthChange, Sparse};
        config.build()?;
        if !matches!(config.kind, ClippedLength | Length | LengthChange | Sparse) {
            let cause = format!(
                "is {}, which is for two generators: the stable action space takes \
                 clipped_length, length, length_change or sparse",
                config.kind.name()
            );
            return Err(InvalidSetting::new("reward.kind", cause));
        }
        Ok(Self(config.clone()))
    }

    /// The reward for the step that led to the last of an episode's `states`, or stayed there.
    pub fn of(&self, states: &[Balanced], has_moved: bool) -> f32 {
        let RewardConfig { kind, bonus, clip, discount, cycle_penalty, noop_penalty, .. } = self.0;
        let (earlier, last) = (&states[..states.len() - 1], &states[states.len() - 1]);
        let after = last.total_length() as f64;
        let before =
            earlier.last().filter(|_| has_moved).map_or(after, |it| it.total_length() as f64);
        let for_length = match kind {
            RewardKind::ClippedLength => -after.min(clip),
            RewardKind::Length => -after,
            // The potential is minus the length, which is zero at the goal.
            RewardKind::LengthChange => before - discount * after,
            _ => 0.0,
        };
        let penalty = match has_moved {
            false => noop_penalty,
            true if cycle_penalty != 0.0 && earlier.contains(last) => cycle_penalty,
            true => 0.0,
        };
        (for_length - penalty + if last.rank() == 0 { bonus } else { 0.0 }) as f32
    }
}
