//! Many runs from one file: named rows × a grid of overrides × seeds.
//!
//! [`Sweep::load`] reads the file, [`Sweep::check`] tries every config, [`Sweep::claim`] makes the
//! folder, and each [`Trial`] is then opened and trained like any [`Run`]. [`results`] gathers the
//! scores afterwards.

mod manifest;
mod meaning;
mod merge;
mod plan;
mod record;
pub mod results;

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::manifest::{Listed, Manifest};
use self::meaning::{Meaning, rows_checksum};
pub use self::merge::merge;
use self::record::{Score, read_config};
use crate::FileError;
use crate::experiments::config::{Experiment, Settings};
use crate::experiments::inputs::Inputs;
use crate::experiments::run::{Notice, Run, RunError, Training};
use crate::networks::DeviceKind;

/// How far a run has come, as of its last checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// It has not begun.
    Waiting,
    /// It is under way, or was stopped, after this many steps.
    Unfinished(u64),
    /// It has reached its budget.
    Finished,
}

/// One run of a sweep.
#[derive(Clone, Debug)]
pub struct Trial {
    listed: Listed,
    folder: PathBuf,
    experiment: Experiment,
    meaning: Arc<Meaning>,
}

impl Trial {
    /// The row's name, and its point of the grid.
    pub fn label(&self) -> &str {
        &self.listed.label
    }

    /// The run folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The run's settings.
    pub fn experiment(&self) -> &Experiment {
        &self.experiment
    }

    /// What the folder holds now. A run whose config or summary is damaged counts as unfinished,
    /// since resuming writes both again from its checkpoint.
    ///
    /// # Errors
    /// If that is a run with other settings, or with other contents in the files that they name.
    pub fn stage(&self) -> Result<Stage, RunError> {
        let Ok(began) = read_config(&self.folder) else {
            let has_begun = self.folder.join("checkpoints").exists();
            return Ok(if has_begun { Stage::Unfinished(0) } else { Stage::Waiting });
        };
        let then = Meaning::new(&began, Inputs::read(&self.folder)?);
        let is_other_seed = began.seed != self.listed.seed;
        if let Some(key) =
            self.meaning.differences(&then).next().or(is_other_seed.then_some("seed"))
        {
            let place = self.experiment.place(key);
            let [then, now] =
                [&began, self.experiment.config()].map(|it| it.settings().remove(key));
            let now = now.as_ref().map(ToString::to_string).unwrap_or_default();
            let cause = match then.map(|then| then.to_string()) {
                Some(then) if then == now => format!("other contents in {key} = {now} ({place})"),
                Some(then) => format!("{key} = {then}, but the sweep has {now} ({place})"),
                None => format!("no {key}, but the sweep has {now} ({place})"),
            };
            let cause = format!("holds a run with {cause}: choose another --out");
            return Err(RunError::folder(&self.folder, cause));
        }
        Ok(Score::read(&self.folder).ok().flatten().map_or(Stage::Unfinished(0), Score::stage))
    }

    /// The checksum of the rows that the run has stored, if it has no other record of its files.
    fn unrecorded_rows(&self) -> Result<Option<u32>, FileError> {
        if self.meaning.inputs.is_empty() || !Inputs::read(&self.folder)?.is_empty() {
            return Ok(None);
        }
        Ok(Meaning::of_run(&self.folder, self.experiment.config())?.rows)
    }

    /// Starts or resumes the run, unless another process has it.
    pub fn open(&self, notify: &mut dyn FnMut(Notice)) -> Result<Option<Run>, RunError> {
        // A run keeps the names that its files had when it began.
        let experiment = match read_config(&self.folder) {
            Ok(mut began) if self.stage().is_ok() => self.experiment.with(|config| {
                let moved = config.paths().into_iter().zip(began.paths());
                moved.for_each(|(now, then)| now.text.clone_from(then.text));
            }),
            _ => self.experiment.clone(),
        };
        match Run::open(&experiment, &self.folder, true, notify) {
            Ok(run) => Ok(Some(run)),
            // The latter means that another process began it while this one loaded the datasets.
            Err(RunError::InUse(_) | RunError::Exists(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }
}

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
