//! Action spaces by name, and with their types erased.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::{LazyLock, Mutex, PoisonError};

use super::ActionSet;
use super::built_in::{Ac12, Ac14, Substitutions};
use super::kinds::{Form, Sealed, Spelling};
use crate::environments::ac::for_this_processor;
use crate::environments::stable::StableSettings;
use crate::vector::{Action, LegalList};
use crate::{AcEnv, ActionSpace, EnvConfig, InvalidSetting, PartSettings, Registry, Rules, State};

type Build = dyn FnOnce(&EnvConfig) -> Result<Actions, InvalidSetting>;

static ACTION_SPACES: LazyLock<Registry<Build>> = LazyLock::new(|| {
    let registry = Registry::new("action space", "env.action_space", &EnvConfig::default());
    add(&registry, "substitution", |(), env| Ok(Substitutions(env.max_length)));
    add(&registry, "ac14", |(), _| Ok(Ac14));
    add(&registry, "ac12", |(), _| Ok(Ac12));
    // Only its name and its settings belong here, since a `State` cannot change its rank.
    add::<StableSettings, Ac14>(&registry, "stable", |_, _| {
        let cause = "is stable, in which the rank changes, but this needs two generators";
        Err(InvalidSetting::new("env.action_space", cause))
    });
    registry
});

crate::chosen_by_name!(EnvConfig.action_space: ActionSpace in ACTION_SPACES {
    Substitution = "substitution",
    Ac14 = "ac14",
    Ac12 = "ac12",
    Stable = "stable",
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
fn add<S: PartSettings, A: ActionSet>(
    registry: &Registry<Build>,
    name: &'static str,
    build: fn(S, &EnvConfig) -> Result<A, InvalidSetting>,
) {
    registry.add(name, move |own: S| Box::new(move |env| Actions::new(build(own, env)?, env)));
}

/// An action space of any type, and the settings that it was built from.
pub(crate) struct Actions {
    config: EnvConfig,
    pub form: Form,
    pub count: usize,
    pub side: usize,
    /// It is never changed, so a panic cannot leave it half so.
    pub set: AssertUnwindSafe<Box<dyn AnyActionSet>>,
}

impl Actions {
    fn new<A: ActionSet>(set: A, config: &EnvConfig) -> Result<Self, InvalidSetting> {
        let (count, side) = (set.count(), set.side());
        let is_grid = (1..=config.max_length).contains(&side) && count.is_multiple_of(side * side);
        if !is_grid || !(1..=usize::from(Action::MAX)).contains(&count) {
            let most = Action::MAX;
            let cause = format!(
                "has {count} actions on a side of {side}, but must have from 1 to {most}, \
                 and as many at each pair of letters"
            );
            return Err(InvalidSetting::new("env.action_space", cause));
        }
        let set = AssertUnwindSafe(Box::new(set) as Box<dyn AnyActionSet>);
        Ok(Self { config: config.clone(), form: A::Move::FORM, count, side, set })
    }

    /// The action space of `config`. Each is built once and kept, so that [`Rules`] can be copied.
    pub fn of(config: &EnvConfig) -> Result<&'static Self, InvalidSetting> {
        static BUILT: Mutex<Vec<&Actions>> = Mutex::new(Vec::new());
        let built = || BUILT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(actions) = built().iter().find(|actions| actions.config == *config) {
            return Ok(actions);
        }
        let build = ACTION_SPACES.builder(config.action_space.name(), &config.own)?;
        let actions = Box::leak(Box::new(build(config)?));
        built().push(actions);
        Ok(actions)
    }

    pub fn name(&self) -> ActionSpace {
        self.config.action_space
    }
}

impl PartialEq for Actions {
    fn eq(&self, other: &Self) -> bool {
        (self.config.action_space, &self.config.own)
            == (other.config.action_space, &other.config.own)
    }
}

impl Eq for Actions {}

impl fmt::Debug for Actions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.config.action_space.fmt(f)
    }
}

/// What [`Rules`] and [`AcEnv`] ask of an [`ActionSet`] whose type they do not know.
pub(crate) trait AnyActionSet: Send + Sync {
    fn make(&self, state: State, action: Action, max_length: usize) -> Option<State>;

    fn spelling(&self, state: State, action: Action) -> Option<Spelling>;

    fn list(&self, rules: &Rules, state: State, legal: &mut LegalList);

    /// A whole batch's moves in one call, so that the loop is compiled for each action space.
    fn play(&self, env: &mut AcEnv, actions: &[Action]) -> usize;
}

impl<A: ActionSet> AnyActionSet for A {
    #[inline(always)]
    fn make(&self, state: State, action: Action, max_length: usize) -> Option<State> {
        self.decode(state, action)?.make(state, max_length)
    }

    fn spelling(&self, state: State, action: Action) -> Option<Spelling> {
        self.decode(state, action).map(Sealed::spelling)
    }

    fn list(&self, rules: &Rules, state: State, legal: &mut LegalList) {
        for_this_processor(
            #[inline(always)]
            || self.list_legal(rules, state, legal),
        );
    }

    fn play(&self, env: &mut AcEnv, actions: &[Action]) -> usize {
        env.play(self, actions)
    }
}
