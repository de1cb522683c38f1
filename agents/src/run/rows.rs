//! The rows that a run's episodes start from.

use std::collections::BTreeMap;

use acgym_env::dataset::{self, Row};
use acgym_env::starts::Starts;
use acgym_env::{AcEnv, InvalidSetting, Presentation, Rules, State};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Notice, RunError};
use crate::config::{ConfigError, Experiment, Settings};
use crate::generator;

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
    /// Reads both sources, and warns of the rows that it skips.
    pub fn load(experiment: &Experiment, notify: &mut dyn FnMut(Notice)) -> Result<Self, RunError> {
        let starts = &experiment.config().starts;
        let pinned = playable(experiment, "starts.pinned", &starts.pinned, notify)?.into_iter();
        let pinned =
            pinned.map(|(row, state)| PinnedRow { id: row.id, relators: row.presentation, state });
        let dataset = playable(experiment, "starts.dataset", &starts.dataset, notify)?;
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

/// The rows of `source`, which the setting `key` names.
pub(crate) fn load(
    experiment: &Experiment<impl Settings>,
    key: &'static str,
    source: &str,
    notify: &mut dyn FnMut(Notice),
) -> Result<Vec<Row>, RunError> {
    dataset::load(&generator::locate(source, notify)?)
        .map_err(|error| experiment.unreadable(key, error).into())
}

/// The rows of `source` that an episode can start from.
fn playable(
    experiment: &Experiment,
    key: &'static str,
    source: &str,
    notify: &mut dyn FnMut(Notice),
) -> Result<Vec<(Row, State)>, RunError> {
    if source.is_empty() {
        return Ok(Vec::new());
    }
    let rules = Rules::new(&experiment.config().env).map_err(|error| experiment.blame(&error))?;
    let rows = load(experiment, key, source, notify)?;
    let total = rows.len();
    let (mut kept, mut skipped) = (Vec::with_capacity(total), BTreeMap::new());
    let starts: Vec<_> = rows.par_iter().map(|row| rules.start(&row.presentation)).collect();
    for (row, start) in rows.into_iter().zip(starts) {
        match start {
            Ok(state) => kept.push((row, state)),
            Err(reason) => skipped.entry(reason).or_insert((0, row.id)).0 += 1,
        }
    }
    for (reason, (count, first)) in skipped {
        let warning = format!(
            "{source}: skipped {count} of {total} rows, the first with id {first:?}: {reason}"
        );
        notify(Notice::Warning(warning));
    }
    if kept.is_empty() {
        let cause = format!("is {source:?}, which has no row that an episode can start from");
        return Err(experiment.blame(&InvalidSetting::new(key, cause)).into());
    }
    Ok(kept)
}
