//! Action spaces by name.

use std::any::Any;
use std::sync::{Arc, LazyLock};

use super::ActionSet;
use super::built_in::{Ac12, Ac14, Substitutions};
use super::stable::StableMoves;
use crate::environments::rules::{Actions, Shape};
use crate::environments::step::Stepper;
use crate::vector::Action;
use crate::{
    Balanced, EnvConfig, InvalidSetting, PartSettings, Position, Registry, Rules, State, Table,
};

/// Gives an `Arc<dyn Stepper<S>>`, for the kind of state that its moves are made on.
type Build = dyn FnOnce(&EnvConfig) -> Result<Box<dyn Any>, InvalidSetting>;

static ACTION_SPACES: LazyLock<Registry<Build>> = LazyLock::new(|| {
    let registry = Registry::new("action space", "env.action_space", &EnvConfig::default());
    add(&registry, "substitution", |(), env| Ok(Substitutions(env.max_length)));
    add(&registry, "ac14", |(), _| Ok(Ac14));
    add(&registry, "ac12", |(), _| Ok(Ac12));
    add(&registry, "stable", StableMoves::checked);
    registry
});

/// Lets `env.action_space` choose an action space by `name`. The fields of `S` become keys of `[env]`.
///
/// # Panics
/// If the name or one of those keys is taken.
#[track_caller]
pub fn register<S: PartSettings, A: ActionSet>(
    name: &'static str,
    build: fn(S, &EnvConfig) -> Result<A, InvalidSetting>,
) {
    add(&ACTION_SPACES, name, build);
}

#[track_caller]
fn add<O: PartSettings, S: Position, A: Actions<S> + 'static>(
    registry: &Registry<Build>,
    name: &'static str,
    build: fn(O, &EnvConfig) -> Result<A, InvalidSetting>,
) {
    registry.add(name, move |own: O| {
        Box::new(move |env| Ok(Box::new(Arc::new(build(own, env)?) as Arc<dyn Stepper<S>>)))
    });
}

/// The action space of `config`.
pub(in crate::environments) fn action_space<S: Position>(
    config: &EnvConfig,
) -> Result<Arc<dyn Stepper<S>>, InvalidSetting> {
    config.check_sizes()?;
    let (name, refuse) =
        (&config.action_space, |cause| InvalidSetting::new("env.action_space", cause));
    let built = ACTION_SPACES.builder(name, &config.own)?(config)?;
    let set: Arc<dyn Stepper<S>> = *built.downcast().map_err(|_| {
        refuse(match config.is_stable() {
            true => "is stable, in which the rank changes, but this needs two generators".into(),
            false => format!("is {name}, but must be stable"),
        })
    })?;
    let (Shape { count, side, .. }, most) = (set.shape(), usize::from(Action::MAX));
    let is_grid = (1..=config.max_length).contains(&side) && count.is_multiple_of(side * side);
    if !is_grid || !(1..=most).contains(&count) {
        return Err(refuse(format!(
            "has {count} actions on a side of {side}, but must have from 1 to {most}, \
             and as many at each pair of letters"
        )));
    }
    Ok(set)
}

impl Rules {
    /// The rules of rank 2 that `config` describes.
    pub fn new(config: &EnvConfig) -> Result<Self, InvalidSetting> {
        Self::of(config)
    }
}

impl<S: Position> Rules<S> {
    /// The rules that `config` describes, if its moves are made on this kind of state.
    pub fn of(config: &EnvConfig) -> Result<Self, InvalidSetting> {
        Self::with(action_space(config)?, config)
    }
}

impl EnvConfig {
    /// Checks that the settings make sense together.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        match self.is_stable() {
            true => Rules::<Balanced>::of(self).map(drop),
            false => Rules::<State>::of(self).map(drop),
        }
    }
}

impl Table for EnvConfig {
    fn complete(&mut self) -> Result<(), String> {
        ACTION_SPACES.complete(&self.action_space, &mut self.own)
    }
}
