//! Rewards by name.

use std::sync::LazyLock;

use super::{
    Automorphic, ClippedLength, Length, LengthChange, Moves, Penalised, Reward, RewardConfig,
    RewardKind, Sparse,
};
use crate::{InvalidSetting, PartSettings, Registry};

type Build = dyn FnOnce(&RewardConfig) -> Result<Box<dyn Reward>, InvalidSetting>;

static REWARDS: LazyLock<Registry<Build>> = LazyLock::new(|| {
    let registry = Registry::new("reward", "reward.kind", &RewardConfig::default());
    add(&registry, "clipped_length", |(), table| {
        Ok(ClippedLength { bonus: table.bonus as f32, clip: table.clip as f32 })
    });
    add(&registry, "length", |(), table| Ok(Length { bonus: table.bonus as f32 }));
    add(&registry, "sparse", |(), table| Ok(Sparse { bonus: table.bonus as f32 }));
    add(&registry, "length_change", |(), table| {
        Ok(LengthChange { bonus: table.bonus as f32, discount: table.discount as f32 })
    });
    add(&registry, "automorphic", |(), table| Ok(Automorphic { bonus: table.bonus as f32 }));
    add(&registry, "moves", |(), table| Ok(Moves { bonus: table.bonus as f32 }));
    registry
});

crate::chosen_by_name!(RewardConfig.kind: RewardKind in REWARDS {
    ClippedLength = "clipped_length",
    Length = "length",
    Sparse = "sparse",
    LengthChange = "length_change",
    Automorphic = "automorphic",
    Moves = "moves",
});

/// Lets `reward.kind` choose a reward by `name`. The fields of `S` become keys of `[reward]`, and
/// the table's penalties apply to it as to any other.
///
/// # Panics
/// If the name or one of those keys is taken.
#[track_caller]
pub fn register<S: PartSettings, R: Reward + 'static>(
    name: &'static str,
    build: fn(S, &RewardConfig) -> Result<R, InvalidSetting>,
) {
    add(&REWARDS, name, build);
}

#[track_caller]
fn add<S: PartSettings, R: Reward + 'static>(
    registry: &Registry<Build>,
    name: &'static str,
    build: fn(S, &RewardConfig) -> Result<R, InvalidSetting>,
) {
    registry.add(name, move |own: S| Box::new(move |table| Ok(Box::new(build(own, table)?))));
}

impl RewardConfig {
    /// Checks the settings and builds the reward.
    pub fn build(&self) -> Result<Box<dyn Reward>, InvalidSetting> {
        self.validate()?;
        let base = REWARDS.builder(self.kind.name(), &self.own)?(self)?;
        Ok(match (self.cycle_penalty as f32, self.noop_penalty as f32) {
            (0.0, 0.0) => base,
            (cycle, noop) => Box::new(Penalised { base, cycle, noop }),
        })
    }
}
