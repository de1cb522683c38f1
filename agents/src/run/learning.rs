//! What a run folder needs of a way of learning, be it PPO or imitation.

use std::ops::ControlFlow;

use acgym_env::Presentation;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::checkpoint::{Checkpoint, Learner};
use super::folder::Folder;
use super::{Notice, Progress, RunError, Summary};
use crate::config::Experiment;
use crate::model::Model;
use crate::ppo::PpoError;

/// One update's point on some curves.
pub(crate) type Scalars = Vec<(&'static str, f64)>;

/// Hears how far a run has come, and may break to interrupt it.
pub(crate) type Report<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

pub(super) type CheckpointOf<L> = Checkpoint<<L as Learning>::Learner, <L as Learning>::Solutions>;

/// Something that learns in updates, and can be saved between any two.
pub(crate) trait Learning: Sized + 'static {
    /// What it learns from. A run stores that once.
    type Rows: Serialize + DeserializeOwned;
    /// The saved form of its network and optimiser, and of whatever else changes.
    type Learner: Learner;
    /// What it has found so far.
    type Solutions: Serialize + DeserializeOwned;

    fn rows(
        experiment: &Experiment,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<Self::Rows, RunError>;

    /// The rows of `held_out.dataset`.
    fn held_out(rows: &Self::Rows) -> &[Presentation];

    fn new(experiment: &Experiment, rows: &Self::Rows) -> Result<Self, RunError>;

    /// Makes one update, and returns its point on each curve.
    fn update(&mut self, report: Report<'_>) -> Result<Scalars, RunError>;

    fn capture(&self) -> Result<Checkpoint<Self::Learner, Self::Solutions>, PpoError>;

    fn rewind(
        &mut self,
        checkpoint: Checkpoint<Self::Learner, Self::Solutions>,
    ) -> Result<(), PpoError>;

    fn progress(&self) -> Progress;

    /// Its counts, with no held-out score.
    fn summary(&self) -> Summary;

    /// The flat weights.
    fn weights(&self) -> Result<Vec<f32>, PpoError>;

    /// Writes the model and any other results, and adds to the summary.
    fn write_results(&self, folder: &Folder, summary: &mut Summary) -> Result<(), RunError>;
}

/// Replaces the initial weights with those of the model that `start_from` names, if it names one.
pub(super) fn start_from(
    experiment: &Experiment,
    learning: &mut impl Learning,
) -> Result<(), RunError> {
    let config = experiment.config();
    if config.start_from.is_empty() {
        return Ok(());
    }
    let model = Model::load(config.start_from.as_ref());
    let model = model.map_err(|error| experiment.unreadable("start_from", error))?;
    model.check_fit(config).map_err(|error| experiment.blame(&error))?;
    let mut checkpoint = learning.capture()?;
    checkpoint.learner.tensors()[0] = model.weights().to_vec();
    Ok(learning.rewind(checkpoint)?)
}
