//! A training run and its folder.

mod checkpoint;
mod curves;
mod error;
mod folder;
mod generating;
mod held_out;
mod imitating;
mod job;
mod learning;
mod rows;
mod solving;
mod trainer;
mod underway;

use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;

use serde::Serialize;

pub use self::error::RunError;
pub(crate) use self::generating::Generating;
pub use self::generating::{Hardness, HeldOut};
pub use self::held_out::HeldOutConfig;
pub(crate) use self::imitating::Imitating;
pub(crate) use self::learning::Learning;
pub(crate) use self::rows::{StartRows, load};
pub(crate) use self::solving::Solving;
pub(crate) use self::trainer::Trainer;
use self::underway::{AnyRun, Underway};
use crate::config::{Experiment, Task};

/// The name of the resolved config in a run folder.
pub const CONFIG_FILE: &str = "config.toml";

/// The name of the model in a run folder.
pub const MODEL_FILE: &str = "model.safetensors";

/// What a user should hear of while work is being set up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// Something was skipped or is damaged.
    Warning(String),
    /// Something slow is being done.
    Status(String),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Warning(warning) => write!(f, "warning: {warning}"),
            Self::Status(status) => f.write_str(status),
        }
    }
}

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
    /// Environment steps, or for imitation, examples.
    pub steps: u64,
    /// Updates.
    pub updates: u64,
    /// The wall-clock time of those updates.
    pub seconds: f64,
    /// The benchmark rows that some episode has solved: the *seen* score.
    pub benchmark_solved: usize,
    /// The rows in the benchmark.
    pub benchmark_rows: usize,
    /// Whether the run has reached its `total_steps` or `ppo.max_seconds`.
    pub finished: bool,
    /// What a generator makes of rows that it has not seen.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out: Option<HeldOut>,
    /// How many rows of `held_out.dataset` the model solved when it was last scored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out_solved: Option<usize>,
    /// The rows in `held_out.dataset`, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out_rows: Option<usize>,
}

impl Summary {
    fn new(progress: Progress, updates: u64, seconds: f64, finished: bool) -> Self {
        Self {
            version: 1,
            steps: progress.steps,
            updates,
            seconds,
            benchmark_solved: progress.solved,
            benchmark_rows: progress.benchmark_rows,
            finished,
            held_out: None,
            held_out_solved: None,
            held_out_rows: None,
        }
    }
}

/// A run that has its folder to itself.
pub struct Run(Box<dyn AnyRun>);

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
        let open = match experiment.config().task {
            Task::Solver => Underway::<Trainer<Solving>>::open,
            Task::Generator => Underway::<Trainer<Generating>>::open,
            Task::Imitation => Underway::<Imitating>::open,
        };
        open(experiment, out, resume, notify).map(Self)
    }

    /// The run as of its last checkpoint.
    pub fn saved(&self) -> &Summary {
        self.0.saved()
    }

    /// Trains until the run is finished or `report` breaks, and saves it either way.
    ///
    /// After an error the folder holds the last good checkpoint; open it again to go on.
    pub fn train(
        &mut self,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(), RunError> {
        self.0.train(report)
    }
}
