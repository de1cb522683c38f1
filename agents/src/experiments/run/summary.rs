//! What a run says of itself.

use serde::Serialize;

use crate::learning::generator::HeldOut;

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Environment steps. Those of the update under way count as its work gets done.
    pub steps: u64,
    /// The budget, rounded up to whole updates.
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
    /// Environment steps, or for imitation, examples, or for a guide, lessons.
    pub steps: u64,
    /// Updates.
    pub updates: u64,
    /// The wall-clock time of those updates.
    pub seconds: f64,
    /// The benchmark rows that some episode has solved: the *seen* score.
    pub benchmark_solved: usize,
    /// The rows in the benchmark.
    pub benchmark_rows: usize,
    /// Whether the run has reached its budget of steps or of seconds.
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
    pub(super) fn new(progress: Progress, updates: u64, seconds: f64, finished: bool) -> Self {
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
