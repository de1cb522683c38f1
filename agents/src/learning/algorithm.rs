//! What a run folder needs of a way of learning.

use std::ops::ControlFlow;
use std::path::Path;

use acgym_env::{AcEnv, Position};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::TrainError;
use super::generator::HeldOut;
use super::scoreboard::Scoreboard;
use crate::networks::adam::Adam;

/// Something that learns in updates, and can be saved between any two.
///
/// The run keeps the clock, the curves and the benchmark's solutions, and saves the optimiser and
/// the model. An update that is interrupted is undone by [`restore`](Self::restore).
pub trait Algorithm: 'static {
    /// All that changes but the optimiser: environments, random generators, buffers. Checkpoints
    /// hold it as JSON. If it is complete, a resumed run is the same as one that never stopped.
    type State: Serialize + DeserializeOwned + 'static;

    /// When the run is finished.
    fn budget(&self) -> Budget;

    /// Makes one update.
    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError>;

    /// The weights that are trained.
    fn optimiser(&mut self) -> &mut Adam;

    /// The state as it is now.
    fn save(&self) -> Self::State;

    /// Goes back to a saved state.
    fn restore(&mut self, state: Self::State) -> Result<(), TrainError>;

    /// Writes any files of its own to the run folder. It is called with each checkpoint.
    fn write_results(&self, _folder: &Path) -> Result<Results, TrainError> {
        Ok(Results::default())
    }
}

/// A run ends with the first update that reaches either limit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Budget {
    /// Steps, in the unit of [`Update::steps`].
    pub steps: u64,
    /// Seconds of training.
    pub seconds: f64,
}

impl Budget {
    /// So many steps, however long they take.
    pub fn steps(steps: u64) -> Self {
        Self { steps, seconds: f64::INFINITY }
    }

    /// The same, within this time.
    #[must_use]
    pub fn with_seconds(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }
}

/// What one update did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Update {
    /// The environment steps that it took, or the examples that it saw: at least one.
    pub steps: u64,
    /// Its point on each curve, under a tag such as `losses/policy_loss`.
    pub curves: Vec<(&'static str, f64)>,
}

impl Update {
    /// An update of so many steps.
    pub fn new(steps: u64, curves: impl Into<Vec<(&'static str, f64)>>) -> Self {
        Self { steps, curves: curves.into() }
    }
}

/// What an algorithm adds to a run's summary.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Results {
    /// What a generator makes of rows that it has not seen.
    pub held_out: Option<HeldOut>,
}

/// The run, as an update sees it. The default is no run, which hears all and keeps nothing.
#[derive(Default)]
pub struct Monitor<'a> {
    pub(crate) steps_before: u64,
    pub(crate) scoreboard: Option<&'a mut Scoreboard>,
    /// Hears the run's steps and its seen score, and may break to interrupt it.
    pub(crate) report: Option<&'a mut dyn FnMut(u64, usize) -> ControlFlow<()>>,
}

impl Monitor<'_> {
    /// The steps of the earlier updates.
    pub fn steps_before(&self) -> u64 {
        self.steps_before
    }

    /// Call this after each step of the environments. It counts episodes for the curves, and
    /// certifies and keeps the shortest solution of each benchmark row.
    pub fn stepped(&mut self, env: &AcEnv<impl Position>) -> Result<(), TrainError> {
        Ok(self.scoreboard.as_mut().map_or(Ok(()), |board| board.record(env))?)
    }

    /// Call this often in a long update, with the steps of it that are done. It moves the progress
    /// bar, and gives [`TrainError::Interrupted`] if the run is to stop.
    pub fn reached(&mut self, steps: u64) -> Result<(), TrainError> {
        let solved = self.scoreboard.as_deref().map_or(0, Scoreboard::solved);
        match self.report.as_mut().map(|report| report(self.steps_before + steps, solved)) {
            Some(ControlFlow::Break(())) => Err(TrainError::Interrupted),
            _ => Ok(()),
        }
    }
}
