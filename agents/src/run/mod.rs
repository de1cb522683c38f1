//! A training run and its folder.
//!
//! An update is the unit of work. The run is captured in memory before each one, and an interrupt
//! goes back to that capture. So it need not wait for the update to end, and a resumed run repeats
//! exactly what was cut short.

mod checkpoint;
mod curves;
mod error;
mod folder;
mod rows;
mod scoreboard;
mod trainer;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use acgym_env::ActionSpace;
use serde::Serialize;

use self::checkpoint::{Checkpoint, Checkpoints};
use self::curves::Curves;
pub use self::error::RunError;
use self::folder::{Contents, Folder};
pub(crate) use self::rows::StartRows;
pub(crate) use self::trainer::Trainer;
use crate::FileError;
use crate::config::{Config, ConfigError, Experiment};
use crate::model::Model;
use crate::ppo::PpoError;

/// The name of the resolved config in a run folder.
pub const CONFIG_FILE: &str = "config.toml";

/// The name of the model in a run folder.
pub const MODEL_FILE: &str = "model.safetensors";

/// The settings that may differ when a run is resumed: none changes what the past meant.
const MAY_CHANGE: [&str; 6] = [
    "ppo.total_steps",
    "ppo.max_seconds",
    "run.checkpoint_seconds",
    "run.keep_checkpoints",
    "kernels",
    "device",
];

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Environment steps. Those of the update under way count as its work gets done.
    pub steps: u64,
    /// `ppo.total_steps`, rounded up to whole updates.
    pub total_steps: u64,
    /// The benchmark rows that some episode has solved.
    pub solved: usize,
    /// The rows in the benchmark.
    pub benchmark_rows: usize,
}

/// A run as of a checkpoint: the contents of `summary.json`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this format.
    pub version: u32,
    /// Environment steps.
    pub steps: u64,
    /// Updates.
    pub updates: u64,
    /// The wall-clock time of those updates.
    pub seconds: f64,
    /// The benchmark rows that some episode has solved: the *seen* score.
    pub benchmark_solved: usize,
    /// The rows in the benchmark.
    pub benchmark_rows: usize,
    /// Whether the run has reached `ppo.total_steps` or `ppo.max_seconds`.
    pub finished: bool,
}

/// A run that has its folder to itself.
pub struct Run {
    folder: Folder,
    trainer: Trainer,
    curves: Curves,
    /// What the folder holds.
    saved: Summary,
}

impl Run {
    /// Starts a run in `out`, or with `resume` goes on with the one that is there, if any.
    ///
    /// Nothing is written until the config and the datasets have proved sound. `warn` hears of
    /// skipped rows and damaged checkpoints.
    pub fn open(
        experiment: &Experiment,
        out: &Path,
        resume: bool,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self, RunError> {
        let checkpoints = Checkpoints::of(out);
        let (folder, trainer) = match Contents::of(out)? {
            Contents::Other => return Err(RunError::NotARun(out.to_owned())),
            Contents::Run => {
                let folder = Folder::lock(out)?;
                if !resume {
                    return Err(RunError::Exists(out.to_owned()));
                }
                (folder, restore(experiment, out, warn)?)
            }
            Contents::Nothing => {
                let rows = StartRows::load(experiment, warn)?;
                let trainer = Trainer::new(experiment, &rows)?;
                let folder = Folder::lock(out)?;
                // Another run may have come and gone while the datasets loaded.
                if Contents::of(out)? != Contents::Nothing {
                    return Err(RunError::Exists(out.to_owned()));
                }
                checkpoints.create(&rows)?;
                // First of all, so that a folder with any other file in it can be resumed.
                checkpoints.save(capture(&trainer)?, 1)?;
                (folder, trainer)
            }
        };
        let curves = Curves::open(out, trainer.ppo.steps())?;
        folder.write(CONFIG_FILE, &trainer.config.to_toml())?;
        let saved = write_results(&folder, &trainer)?;
        Ok(Self { folder, trainer, curves, saved })
    }

    /// The run as of its last checkpoint.
    pub fn saved(&self) -> &Summary {
        &self.saved
    }

    /// Trains until the run is finished or `report` breaks, and saves it either way.
    ///
    /// After an error the folder holds the last good checkpoint; open it again to go on.
    pub fn train(
        &mut self,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(), RunError> {
        let mut last_save = Instant::now();
        while !self.trainer.ppo.is_done() && report(self.trainer.progress()).is_continue() {
            let before = capture(&self.trainer)?;
            let scalars = match self.trainer.update(report) {
                Err(RunError::Training(PpoError::Interrupted)) => {
                    rewind(&mut self.trainer, before)?;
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

    fn save(&mut self) -> Result<(), RunError> {
        if self.saved.steps != self.trainer.ppo.steps() {
            self.curves.sync()?;
            let keep = self.trainer.config.run.keep_checkpoints;
            Checkpoints::of(&self.folder.path).save(capture(&self.trainer)?, keep)?;
            self.saved = write_results(&self.folder, &self.trainer)?;
        }
        Ok(())
    }
}

fn capture(trainer: &Trainer) -> Result<Checkpoint, PpoError> {
    let (config, solutions) = (trainer.config.to_toml(), trainer.scoreboard.best().to_vec());
    Ok(Checkpoint { config, learner: trainer.ppo.snapshot()?, solutions })
}

fn rewind(trainer: &mut Trainer, checkpoint: Checkpoint) -> Result<(), PpoError> {
    trainer.ppo.restore(checkpoint.learner)?;
    match trainer.scoreboard.restore(checkpoint.solutions) {
        true => Ok(()),
        false => Err(acgym_env::vector::SnapshotMismatch.into()),
    }
}

/// The trainer of the newest checkpoint in `out` that is whole.
fn restore(
    experiment: &Experiment,
    out: &Path,
    warn: &mut dyn FnMut(String),
) -> Result<Trainer, RunError> {
    let checkpoints = Checkpoints::of(out);
    for (_, path) in checkpoints.list()? {
        let checkpoint = match Checkpoint::read(&path) {
            Err(damage @ FileError::Malformed { .. }) => {
                warn(format!("{damage}; trying the checkpoint before it"));
                continue;
            }
            checkpoint => checkpoint?,
        };
        let began: Config = toml::from_str(&checkpoint.config)
            .map_err(|e| FileError::malformed(&path, e.message()))?;
        check_unchanged(experiment, &began, out)?;
        let mut trainer = Trainer::new(experiment, &checkpoints.rows()?)?;
        rewind(&mut trainer, checkpoint).map_err(|error| FileError::malformed(&path, error))?;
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
fn write_results(folder: &Folder, trainer: &Trainer) -> Result<Summary, RunError> {
    let Trainer { config, ppo, scoreboard } = trainer;
    let weights = ppo.weights()?.to_vec1().map_err(PpoError::from)?;
    Model::new(&config.model, &config.env, ppo.policy(), weights)
        .save(&folder.path.join(MODEL_FILE))?;
    let substitutions = config.env.action_space == ActionSpace::Substitution;
    folder.write("solutions.jsonl", &scoreboard.to_jsonl(substitutions))?;
    let summary = Summary {
        version: 1,
        steps: ppo.steps(),
        updates: ppo.updates(),
        seconds: ppo.seconds(),
        benchmark_solved: scoreboard.solved(),
        benchmark_rows: scoreboard.best().len(),
        finished: ppo.is_done(),
    };
    folder.write(
        "summary.json",
        &(serde_json::to_string_pretty(&summary).expect("it has string keys") + "\n"),
    )?;
    Ok(summary)
}
