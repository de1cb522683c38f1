//! Tasks by name.

use std::sync::LazyLock;

use acgym_env::{PartSettings, Registry, Table};

use super::erased::AnyAlgorithm;
use super::{Setup, built_in};
use crate::experiments::config::{Config, Settings};
use crate::experiments::error::RunError;
use crate::learning::Algorithm;

type Build = dyn FnOnce(&mut Setup<'_>) -> Result<Box<dyn AnyAlgorithm>, RunError>;

static TASKS: LazyLock<Registry<Build>> = LazyLock::new(|| {
    let registry = Registry::new("task", "task", &());
    // Which type its algorithm has depends on the action space.
    registry.add("solver", |()| Box::new(built_in::solver) as Box<Build>);
    add(&registry, "generator", built_in::generator);
    add(&registry, "imitation", built_in::imitation);
    add(&registry, "guide", built_in::guide);
    registry
});

/// Lets `task` choose an algorithm by `name`. The fields of `S` become the keys of a table of that
/// name. If two of them are `total_steps` and `max_seconds`, a resumed run may change those.
///
/// # Panics
/// If a task or a key of the config has that name.
#[track_caller]
pub fn register<S: PartSettings, A: Algorithm>(
    name: &'static str,
    build: fn(S, &mut Setup<'_>) -> Result<A, RunError>,
) {
    let is_taken = |key: &String| key.split('.').next() == Some(name);
    assert!(!Config::default().settings().keys().any(is_taken), "a config has a key `{name}`");
    add(&TASKS, name, build);
}

#[track_caller]
fn add<S: PartSettings, A: Algorithm>(
    registry: &Registry<Build>,
    name: &'static str,
    build: fn(S, &mut Setup<'_>) -> Result<A, RunError>,
) {
    registry.add(name, move |own: S| Box::new(move |setup| Ok(Box::new(build(own, setup)?))));
}

/// The algorithm that the config chooses.
pub(crate) fn build(setup: &mut Setup<'_>) -> Result<Box<dyn AnyAlgorithm>, RunError> {
    let Config { task, own, .. } = setup.config();
    TASKS.builder(task, &own.get(task).cloned().unwrap_or_default())?(setup)
}

impl Table for Config {
    fn complete(&mut self) -> Result<(), String> {
        let mut own = self.own.remove(&self.task).unwrap_or_default();
        if let Some(table) = self.own.keys().next() {
            return Err(format!("unknown field `{table}`"));
        }
        TASKS.complete(&self.task, &mut own)?;
        self.own.extend((!own.is_empty()).then(|| (self.task.clone(), own)));
        self.env.complete().and(self.reward.complete()).and(self.model.complete())
    }
}
