//! The rows that a run's episodes start from.

use std::collections::BTreeMap;

use acgym_env::dataset::{self, Row};
use acgym_env::starts::Starts;
use acgym_env::{AcEnv, InvalidSetting, Presentation, Rules, State};
use serde::{Deserialize, Serialize};

use super::RunError;
use crate::config::{ConfigError, Experiment};

/// A row of the benchmark.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PinnedRow {
    pub id: String,
    /// As it was written, which is where a certificate starts.
    pub relators: Presentation,
    state: State,
}

/// A run keeps these with its checkpoints, so it can go on even if its datasets change or go.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StartRows {
    pub(super) pinned: Vec<PinnedRow>,
    dataset: Vec<State>,
}

impl StartRows {
    /// Reads both sources, and tells `warn` of the rows that it skips.
    pub fn load(experiment: &Experiment, warn: &mut dyn FnMut(String)) -> Result<Self, RunError> {
        let starts = &experiment.config().starts;
        let pinned = playable(experiment, "starts.pinned", &starts.pinned, warn)?.into_iter();
        let pinned =
            pinned.map(|(row, state)| PinnedRow { id: row.id, relators: row.presentation, state });
        let dataset = playable(experiment, "starts.dataset", &starts.dataset, warn)?;
        Ok(Self {
            pinned: pinned.collect(),
            dataset: dataset.into_iter().map(|(_, state)| state).collect(),
        })
    }

    /// The experiment's environments, starting from these rows.
    pub fn environments(&self, experiment: &Experiment) -> Result<AcEnv, ConfigError> {
        let (config, pinned) = (experiment.config(), self.pinned.iter().map(|row| row.state));
        let starts = Starts::new(pinned.collect(), self.dataset.clone(), config.starts.sampler);
        let env = config.reward.build().and_then(|reward| AcEnv::new(&config.env, reward, starts));
        env.map_err(|error| experiment.blame(&error))
    }
}

/// The rows of `source` that an episode can start from.
fn playable(
    experiment: &Experiment,
    key: &'static str,
    source: &str,
    warn: &mut dyn FnMut(String),
) -> Result<Vec<(Row, State)>, RunError> {
    if source.is_empty() {
        return Ok(Vec::new());
    }
    let rules = Rules::new(&experiment.config().env).map_err(|error| experiment.blame(&error))?;
    let unreadable = |source| RunError::Dataset { place: experiment.place(key), key, source };
    let rows = dataset::load(source).map_err(unreadable)?;
    let total = rows.len();
    let (mut kept, mut skipped) = (Vec::with_capacity(total), BTreeMap::new());
    for row in rows {
        match rules.start(&row.presentation) {
            Ok(state) => kept.push((row, state)),
            Err(reason) => skipped.entry(reason).or_insert((0, row.id)).0 += 1,
        }
    }
    for (reason, (count, first)) in skipped {
        warn(format!(
            "{source}: skipped {count} of {total} rows, the first with id {first:?}: {reason}"
        ));
    }
    if kept.is_empty() {
        let cause = format!("is {source:?}, which has no row that an episode can start from");
        return Err(experiment.blame(&InvalidSetting::new(key, cause)).into());
    }
    Ok(kept)
}
