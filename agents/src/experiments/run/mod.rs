//! A training run and its folder.

mod checkpoint;
mod control;
mod curves;
mod events;
mod folder;
mod resume;
mod scores;
mod summary;
mod training;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use self::checkpoint::Checkpoints;
use self::curves::Curves;
use self::folder::{Contents, Folder};
pub use self::summary::{Progress, Summary};
pub(crate) use self::training::Training;
use super::config::Experiment;
pub use super::error::{Notice, RunError};
use super::inputs::{Checksums, Inputs};
use crate::learning::{Budget, TrainError};
pub use crate::networks::model::MODEL_FILE;

/// The name of the resolved config in a run folder.
pub const CONFIG_FILE: &str = "config.toml";

/// A run that has its folder to itself.
pub struct Run {
    folder: Folder,
    training: Training,
    curves: Curves,
    /// What the folder holds.
    saved: Summary,
}

impl Run {
    /// Starts a run in `out`, or with `resume` goes on with the one that is there, if any.
    ///
    /// Nothing is written there until the config and the datasets have proved sound.
    pub fn open(
        experiment: &Experiment,
        out: &Path,
        resume: bool,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<Self, RunError> {
        let (folder, training) = match Contents::of(out)? {
            Contents::Other => {
                return Err(RunError::folder(
                    out,
                    "is neither empty nor a run folder: choose another --out",
                ));
            }
            Contents::Run => {
                let folder = Folder::lock(out)?;
                if !resume {
                    return Err(RunError::Exists(out.to_owned()));
                }
                // The one file that a run reads again: it has a copy of all else.
                let opponent = &experiment.config().solver.model;
                Inputs::read(out)?.check(experiment, "solver.model", opponent)?;
                (folder, resume::resume(experiment, out, notify)?)
            }
            Contents::Nothing => {
                let inputs = Inputs::of(experiment.config(), &mut Checksums::new());
                let (mut training, rows) = Training::start(experiment, notify)?;
                let folder = Folder::lock(out)?;
                // Another run may have come and gone while the datasets loaded.
                if Contents::of(out)? != Contents::Nothing {
                    return Err(RunError::Exists(out.to_owned()));
                }
                let checkpoints = Checkpoints::of(out);
                checkpoints.create(&rows())?;
                // First of all, so that a folder with any other file in it can be resumed.
                checkpoints.save(training.record(), &mut *training.algorithm, 1)?;
                inputs.write(out)?;
                (folder, training)
            }
        };
        let saved = training.summary();
        let curves = Curves::open(out, &training.config, saved.steps, training.held_out_tag())?;
        folder.write(CONFIG_FILE, &training.config.to_toml())?;
        let mut run = Self { folder, training, curves, saved };
        run.write_results()?;
        Ok(run)
    }

    /// The run as of its last checkpoint.
    pub fn saved(&self) -> &Summary {
        &self.saved
    }

    /// When it is finished.
    pub fn budget(&self) -> Budget {
        self.training.algorithm.budget()
    }

    /// Trains until the run is finished or `report` breaks, and saves it either way.
    ///
    /// After an error the folder holds the last good checkpoint; open it again to go on.
    pub fn train(
        &mut self,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(), RunError> {
        self.train_with_metrics(report, &mut |_| ControlFlow::Continue(()))
    }

    /// The same, and `updated` gets each new line of `metrics.jsonl`, and may break too.
    pub fn train_with_metrics(
        &mut self,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
        updated: &mut dyn FnMut(String) -> ControlFlow<()>,
    ) -> Result<(), RunError> {
        let mut last_save = Instant::now();
        while !self.training.summary().finished && report(self.training.progress()).is_continue() {
            let before = self.training.progress().steps;
            let update = self.training.update(report);
            if let Err(RunError::Training(TrainError::Step(_))) = update {
                self.save()?;
            }
            let Some(mut point) = update? else { break };
            point.extend(self.training.score(before)?);
            let summary = self.training.summary();
            if let Some(scoreboard) = &mut self.training.scoreboard {
                self.curves.append_histograms(&summary, scoreboard.take_histograms())?;
            }
            if updated(self.curves.append(&summary, point)?).is_break() {
                break;
            }
            if last_save.elapsed().as_secs_f64() >= self.training.config.run.checkpoint_seconds {
                self.save()?;
                last_save = Instant::now();
            }
        }
        self.save()
    }

    fn save(&mut self) -> Result<(), RunError> {
        let training = &mut self.training;
        if self.saved.steps != training.progress().steps {
            self.curves.sync()?;
            let (record, keep) = (training.record(), training.config.run.keep_checkpoints);
            Checkpoints::of(&self.folder.path).save(record, &mut *training.algorithm, keep)?;
            self.write_results()?;
        }
        Ok(())
    }

    /// Writes the files that follow from a checkpoint, with the summary last.
    fn write_results(&mut self) -> Result<(), RunError> {
        let Self { folder, training, curves, .. } = self;
        let mut summary = training.summary();
        let latest = |tag| curves.latest(tag).map(|rows| rows as usize);
        let score = |tag| {
            (latest(tag), (training.held_out_tag() == tag).then_some(training.held_out.len()))
        };
        (summary.policy_solved, summary.control_solved) =
            (latest(scores::POLICY), latest(scores::CONTROL));
        if !training.held_out.is_empty() {
            (summary.held_out_solved, summary.held_out_rows) = score(scores::HELD_OUT);
            (summary.unverified_solved, summary.unverified_rows) = score(scores::UNVERIFIED);
        }
        if let Some(model) = training.model()? {
            model.save(&folder.path.join(MODEL_FILE))?;
        }
        if let Some(scoreboard) = &training.scoreboard {
            folder.write("solutions.jsonl", &scoreboard.to_jsonl(training.config.substitutes()))?;
        }
        summary.held_out = training.algorithm.write_results(&folder.path)?.held_out;
        let json = serde_json::to_string_pretty(&summary).expect("it has string keys");
        folder.write("summary.json", &(json + "\n"))?;
        self.saved = summary;
        Ok(())
    }
}
