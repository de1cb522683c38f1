//! One run of a sweep, and how far it has come.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::manifest::Listed;
use super::meaning::Meaning;
use super::record::{Score, read_config};
use crate::FileError;
use crate::experiments::config::{Experiment, Settings};
use crate::experiments::inputs::Inputs;
use crate::experiments::run::{Notice, Run, RunError};

/// How far a run has come, as of its last checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// It has not begun.
    Waiting,
    /// It is under way, was stopped, or has reached only an earlier, lower budget of steps.
    Unfinished,
    /// It has reached its budget.
    Finished,
}

/// One run of a sweep.
#[derive(Clone, Debug)]
pub struct Trial {
    pub(super) listed: Listed,
    pub(super) folder: PathBuf,
    pub(super) experiment: Experiment,
    pub(super) meaning: Arc<Meaning>,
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

    /// What the folder holds now. A run whose config or summary is damaged counts as unfinished,
    /// since resuming writes both again from its checkpoint.
    ///
    /// # Errors
    /// If that is a run with other settings, but for a lower budget of steps, or with other
    /// contents in the files that they name.
    pub fn stage(&self) -> Result<Stage, RunError> {
        let Ok(began) = read_config(&self.folder) else {
            let has_begun = self.folder.join("checkpoints").exists();
            return Ok(if has_begun { Stage::Unfinished } else { Stage::Waiting });
        };
        let mut then = Meaning::new(&began, Inputs::read(&self.folder)?);
        let is_raised = then.raise_budget(self.listed.steps);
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
        // A run that is killed just as it goes on may have the new config and the old summary.
        let is_done = |score: Score| score.finished && then.is_spent(score.steps, score.seconds);
        let is_finished =
            !is_raised && Score::read(&self.folder).ok().flatten().is_some_and(is_done);
        Ok(if is_finished { Stage::Finished } else { Stage::Unfinished })
    }

    /// The checksum of the rows that the run has stored, if it has no other record of its files.
    pub(super) fn unrecorded_rows(&self) -> Result<Option<u32>, FileError> {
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
