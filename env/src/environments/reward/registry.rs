//! Rewards by name.

use std::any::Any;
use std::sync::LazyLock;

use super::formula::Formula;
use super::function::Placeholder;
use super::{
    Automorphic, ClippedLength, Length, LengthChange, Moves, Penalised, Reward, RewardConfig,
    Sparse,
};
use crate::{Balanced, InvalidSetting, PartSettings, Position, Registry, Table};

/// Gives a `Box<dyn Reward<S>>` for each kind of state that the reward can score.
type Build = dyn FnOnce(&RewardConfig) -> Result<Vec<Box<dyn Any>>, InvalidSetting>;

static REWARDS: LazyLock<Registry<Build>> = LazyLock::new(|| {
    let registry = Registry::new("reward", "reward.kind", &RewardConfig::default());
    add_at_any_rank(&registry, "clipped_length", |(), table| {
        Ok(ClippedLength { bonus: table.bonus as f32, clip: table.clip as f32 })
    });
    add_at_any_rank(&registry, "length", |(), table| Ok(Length { bonus: table.bonus as f32 }));
    add_at_any_rank(&registry, "sparse", |(), table| Ok(Sparse { bonus: table.bonus as f32 }));
    add_at_any_rank(&registry, "length_change", |(), table| {
        Ok(LengthChange { bonus: table.bonus, discount: table.discount })
    });
    add(&registry, "automorphic", |(), table| Ok(Automorphic { bonus: table.bonus as f32 }));
    add_at_any_rank(&registry, "moves", |(), table| Ok(Moves { bonus: table.bonus }));
    add_at_any_rank(&registry, "formula", Formula::new);
    add_at_any_rank(&registry, "function", |name: Placeholder, _| Ok(name));
    registry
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
    registry.add(name, move |own: S| Box::new(move |table| Ok(vec![erased(build(own, table)?)])));
}

fn add_at_any_rank<S: PartSettings, R: Reward + Reward<Balanced> + Clone + 'static>(
    registry: &Registry<Build>,
    name: &'static str,
    build: fn(S, &RewardConfig) -> Result<R, InvalidSetting>,
) {
    let both = |reward: R| vec![erased::<crate::State>(reward.clone()), erased::<Balanced>(reward)];
    registry.add(name, move |own: S| Box::new(move |table| build(own, table).map(both)));
}

fn erased<S: 'static>(reward: impl Reward<S> + 'static) -> Box<dyn Any> {
    Box::new(Box::new(reward) as Box<dyn Reward<S>>)
}

impl RewardConfig {
    /// Checks the settings and builds the reward, for two generators.
    pub fn build(&self) -> Result<Box<dyn Reward>, InvalidSetting> {
        self.build_for()
    }

    /// The same, for any kind of state.
    pub fn build_for<S: Position>(&self) -> Result<Box<dyn Reward<S>>, InvalidSetting> {
        self.validate()?;
        let built = REWARDS.builder(&self.kind, &self.own)?(self)?;
        let Some(base) = built.into_iter().find_map(|it| it.downcast::<Box<dyn Reward<S>>>().ok())
        else {
            let cause = format!("is {}, which is for two generators, not stable moves", self.kind);
            return Err(InvalidSetting::new("reward.kind", cause));
        };
        base.check()?;
        Ok(match (self.cycle_penalty as f32, self.noop_penalty as f32) {
            (0.0, 0.0) => *base,
            (cycle, noop) => Box::new(Penalised { base: *base, cycle, noop }),
        })
    }
}

impl Table for RewardConfig {
    fn complete(&mut self) -> Result<(), String> {
        REWARDS.complete(&self.kind, &mut self.own)
    }
}
