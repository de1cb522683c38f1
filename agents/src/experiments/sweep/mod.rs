//! Many runs from one file: named rows × a grid of overrides × seeds.
//!
//! [`Sweep::load`] reads the file, [`Sweep::check`] tries every config, [`Sweep::claim`] makes the
//! folder, and each [`Trial`] is then opened and trained like any
//! [`Run`](super::run::Run). [`results`] gathers the scores afterwards.

mod manifest;
mod meaning;
mod merge;
mod plan;
mod record;
pub mod results;
mod trial;

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use self::manifest::Manifest;
use self::meaning::rows_checksum;
pub use self::merge::merge;
pub use self::trial::{Stage, Trial};
use crate::experiments::run::{Notice, RunError, Training};
use crate::networks::DeviceKind;

/// The runs that a sweep's file describes, and the folder that holds them.
#[derive(Clone, Debug)]
pub struct Sweep {
    folder: PathBuf,
    trials: Vec<Trial>,
}

impl Sweep {
    /// Reads a sweep and every config that it names. `overrides`, of the form `KEY=VALUE`, apply
    /// to every run after all else.
    pub fn load(file: &Path, overrides: &[String], folder: &Path) -> Result<Self, RunError> {
        Ok(Self { folder: folder.to_owned(), trials: plan::trials(file, overrides, folder)? })
    }

    /// Every row with the first seed, then with the second, and so on: a sweep that is cut short
    /// still has a whole table.
    pub fn trials(&self) -> &[Trial] {
        &self.trials
    }

    /// Checks that the folder holds nothing but this sweep, and that each solver which has yet to
    /// begin can: its datasets are read and its network is built. Nothing is written there.
    ///
    /// Without `on_device`, networks are built on the processor, for a machine that only plans.
    pub fn check(&self, on_device: bool, notify: &mut dyn FnMut(Notice)) -> Result<(), RunError> {
        self.manifest().check(&self.folder)?;
        let stages: Vec<Stage> = self.trials.iter().map(Trial::stage).collect::<Result<_, _>>()?;
        let (mut tried, mut rows) = (HashSet::new(), HashMap::new());
        for (trial, stage) in self.trials.iter().zip(stages) {
            // A generator's starts take minutes of search to choose, and so do imitation's lessons.
            let is_solver =
                !matches!(trial.experiment.config().task.as_str(), "generator" | "imitation");
            let mut start = || {
                let experiment = trial.experiment.with(|config| {
                    config.device = if on_device { config.device } else { DeviceKind::Cpu };
                });
                let started = Training::start(&experiment, notify);
                started
                    .map(|(_, rows)| rows)
                    .map_err(|error| error.at(format!("row {:?}", trial.label())))
            };
            if stage == Stage::Waiting && is_solver && tried.insert(trial.label()) {
                drop(start()?);
            } else if let Some(then) = trial.unrecorded_rows()? {
                let now = match rows.entry(trial.label()) {
                    Entry::Occupied(now) => *now.get(),
                    Entry::Vacant(slot) => *slot.insert(rows_checksum(&start()?())),
                };
                if now != then {
                    let cause =
                        "holds a run on other rows than its files now have: choose another --out";
                    return Err(RunError::folder(&trial.folder, cause));
                }
            }
        }
        Ok(())
    }

    /// Makes the folder, and lists the runs in its `sweep.json`. Several jobs may do so at once.
    pub fn claim(&self) -> Result<(), RunError> {
        self.manifest().write(&self.folder)
    }

    fn manifest(&self) -> Manifest {
        Manifest { runs: self.trials.iter().map(|trial| trial.listed.clone()).collect() }
    }
}
