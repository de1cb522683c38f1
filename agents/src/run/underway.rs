//! Opening, saving and resuming a run.
//!
//! An update is the unit of work. The run is captured in memory before each one, and an interrupt
//! goes back to that capture. So it need not wait for the update to end, and a resumed run repeats
//! exactly what was cut short.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use super::checkpoint::{CheckpointFile, Checkpoints};
use super::curves::Curves;
use super::folder::{Contents, Folder};
use super::{CONFIG_FILE, Job, Notice, Progress, RunError, Summary, Trainer};
use crate::FileError;
use crate::config::{Config, ConfigError, Experiment, Settings};
use crate::ppo::PpoError;

/// The settings that may differ when a run is resumed: none changes what the past meant.
const MAY_CHANGE: [&str; 6] = [
    "ppo.total_steps",
    "ppo.max_seconds",
    "run.checkpoint_seconds",
    "run.keep_checkpoints",
    "kernels",
    "device",
];

/// The methods of [`Run`](super::Run), whatever the job.
pub(super) trait AnyJob {
    fn saved(&self) -> &Summary;
    fn train(
        &mut self,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(), RunError>;
}

pub(super) struct Underway<J: Job> {
    folder: Folder,
    trainer: Trainer<J>,
    curves: Curves,
    /// What the folder holds.
    saved: Summary,
}

impl<J: Job> Underway<J> {
    pub fn open(
        experiment: &Experiment,
        out: &Path,
        resume: bool,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<Self, RunError> {
        let checkpoints = Checkpoints::of(out);
        let (folder, trainer) = match Contents::of(out)? {
            Contents::Other => return Err(RunError::NotARun(out.to_owned())),
            Contents::Run => {
                let folder = Folder::lock(out)?;
                if !resume {
                    return Err(RunError::Exists(out.to_owned()));
                }
                (folder, restore(experiment, out, notify)?)
            }
            Contents::Nothing => {
                let rows = J::rows(experiment, notify)?;
                let trainer = Trainer::<J>::new(experiment, &rows)?;
                let folder = Folder::lock(out)?;
                // Another run may have come and gone while the datasets loaded.
                if Contents::of(out)? != Contents::Nothing {
                    return Err(RunError::Exists(out.to_owned()));
                }
                checkpoints.create(&rows)?;
                // First of all, so that a folder with any other file in it can be resumed.
                checkpoints.save(trainer.capture()?, 1)?;
                (folder, trainer)
            }
        };
        let curves = Curves::open(out, trainer.ppo.steps())?;
        folder.write(CONFIG_FILE, &trainer.config.to_toml())?;
        let saved = write_results(&folder, &trainer)?;
        Ok(Self { folder, trainer, curves, saved })
    }

    fn save(&mut self) -> Result<(), RunError> {
        if self.saved.steps != self.trainer.ppo.steps() {
            self.curves.sync()?;
            let keep = self.trainer.config.run.keep_checkpoints;
            Checkpoints::of(&self.folder.path).save(self.trainer.capture()?, keep)?;
            self.saved = write_results(&self.folder, &self.trainer)?;
        }
        Ok(())
    }
}

impl<J: Job> AnyJob for Underway<J> {
    fn saved(&self) -> &Summary {
        &self.saved
    }

    fn train(
        &mut self,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(), RunError> {
        let mut last_save = Instant::now();
        while !self.trainer.ppo.is_done() && report(self.trainer.progress()).is_continue() {
            let before = self.trainer.capture()?;
            let scalars = match self.trainer.update(report) {
                Err(RunError::Training(PpoError::Interrupted)) => {
                    self.trainer.rewind(before)?;
                    break;
                }
                scalars => scalars?,
            };
            let ppo = &self.trainer.ppo;
            self.curves.append(ppo.steps(), ppo.updates(), ppo.seconds(), &scalars)?;
            if last_save.elapsed().as_secs_f64() >= self.trainer.config.run.checkpoint_seconds {
                self.save()?;
                last_save = Instant::now();
            }
        }
        self.save()
    }
}

/// The trainer of the newest checkpoint in `out` that is whole.
fn restore<J: Job>(
    experiment: &Experiment,
    out: &Path,
    notify: &mut dyn FnMut(Notice),
) -> Result<Trainer<J>, RunError> {
    let checkpoints = Checkpoints::of(out);
    for (_, path) in checkpoints.list()? {
        let checkpoint = match CheckpointFile::read(&path) {
            Err(damage @ FileError::Malformed { .. }) => {
                notify(Notice::Warning(format!("{damage}; trying the checkpoint before it")));
                continue;
            }
            checkpoint => checkpoint?,
        };
        let malformed = |error| FileError::malformed(&path, error);
        let mut began: Config = toml::from_str(&checkpoint.config().map_err(malformed)?)
            .map_err(|e| FileError::malformed(&path, e.message()))?;
        began.paths().into_iter().for_each(crate::config::reader::straighten);
        check_unchanged(experiment, &began, out)?;
        let mut trainer = Trainer::new(experiment, &checkpoints.rows()?)?;
        trainer
            .rewind(checkpoint.open().map_err(malformed)?)
            .map_err(|error| FileError::malformed(&path, error))?;
        return Ok(trainer);
    }
    Err(RunError::NoCheckpoint(out.to_owned()))
}

fn check_unchanged(experiment: &Experiment, began: &Config, out: &Path) -> Result<(), ConfigError> {
    for ((key, now), then) in
        experiment.config().settings().into_iter().zip(began.settings().into_values())
    {
        if now != then && !MAY_CHANGE.contains(&key.as_str()) {
            let cause = format!(
                "{key} is {now}, but the run in {0} has {then}; `--resume --out {0}` alone keeps a run's settings",
                out.display()
            );
            return Err(ConfigError::Invalid { place: experiment.place(&key), cause });
        }
    }
    Ok(())
}

/// Writes the files that follow from a checkpoint, with the summary last.
fn write_results<J: Job>(folder: &Folder, trainer: &Trainer<J>) -> Result<Summary, RunError> {
    let Trainer { config, ppo, job, .. } = trainer;
    let [benchmark_solved, benchmark_rows] = job.score();
    let mut summary = Summary {
        version: 1,
        steps: ppo.steps(),
        updates: ppo.updates(),
        seconds: ppo.seconds(),
        benchmark_solved,
        benchmark_rows,
        finished: ppo.is_done(),
        held_out: None,
    };
    job.write_results(folder, config, ppo, &mut summary)?;
    folder.write(
        "summary.json",
        &(serde_json::to_string_pretty(&summary).expect("it has string keys") + "\n"),
    )?;
    Ok(summary)
}
