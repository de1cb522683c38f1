//! The rows that a run's episodes start from.

use std::collections::BTreeMap;

use acgym_env::dataset::{Rank, Row};
use acgym_env::starts::Starts;
use acgym_env::{AcEnv, Balanced, InvalidSetting, Position, Presentation, State, Unplayable};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::load;
use crate::experiments::config::{Config, Experiment, StartsConfig};
use crate::experiments::error::{Notice, RunError};
use crate::orbits::Orbits;

/// A run keeps these with its checkpoints, so it can go on even if its datasets change or go.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StartRows<S = State> {
    pinned: Vec<Pinned>,
    pub dataset: Vec<S>,
    #[serde(default)]
    pub held_out: Vec<Presentation>,
}

/// A row of the benchmark as it was written, which is where a proof starts.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pinned {
    id: String,
    relators: Balanced,
}

impl<S: Position> StartRows<S> {
    /// Reads all three sources, and tells of the rows that it skips.
    pub fn load(experiment: &Experiment, notify: &mut dyn FnMut(Notice)) -> Result<Self, RunError> {
        let source = &experiment.config().starts.pinned;
        let pinned = playable::<S>(experiment, "starts.pinned", source, notify)?;
        let rows = Self::unpinned(experiment, notify)?;
        let orbits = Orbits::of_rows(&rows.held_out);
        if let Some((Row { id, .. }, _)) = pinned.iter().find(|(_, state)| orbits.contain(state)) {
            let cause = format!(
                "is not held out: row {id:?} of starts.pinned lies in the orbit of one of its rows. \
                 Set starts.pinned = \"\", or hold other rows out"
            );
            return Err(experiment.blame(&InvalidSetting::new("held_out.dataset", cause)));
        }
        let pinned =
            pinned.into_iter().map(|(row, _)| Pinned { id: row.id, relators: row.presentation });
        Ok(Self { pinned: pinned.collect(), ..rows })
    }

    /// The pinned rows.
    pub fn benchmark(&self) -> Vec<Row> {
        self.pinned.iter().map(|row| Row::new(&row.id, &row.relators)).collect()
    }

    /// Their first states.
    pub fn pinned_states(&self, config: &Config) -> Result<Vec<S>, InvalidSetting> {
        let rules = config.rules()?;
        let states = self.pinned.iter().map(|row| rules.start(&row.relators));
        states.collect::<Result<_, _>>().map_err(|why| {
            InvalidSetting::new("starts.pinned", format!("has a row that cannot be played: {why}"))
        })
    }

    /// Reads the held-out rows, and the dataset less their orbits.
    pub fn unpinned(
        experiment: &Experiment,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<Self, RunError> {
        let config = experiment.config();
        let held_out: Vec<Row> = match config.held_out.dataset.as_str() {
            "" => Vec::new(),
            source => load(experiment, "held_out.dataset", source, Rank::Two, notify)?,
        };
        let held_out: Vec<_> = held_out.iter().map(Row::pair).collect();
        let source = &config.starts.dataset;
        let dataset = playable::<S>(experiment, "starts.dataset", source, notify)?;
        let mut dataset: Vec<_> = dataset.into_iter().map(|(_, state)| state).collect();
        let before = dataset.len();
        Orbits::of_rows(&held_out).remove_from(&mut dataset, |state| state);
        if dataset.len() < before {
            let (count, other) = (before - dataset.len(), &config.held_out.dataset);
            if dataset.is_empty() {
                let cause = format!("is {source:?}, whose rows all lie in the orbits of {other:?}");
                return Err(experiment.blame(&InvalidSetting::new("starts.dataset", cause)));
            }
            notify(Notice::Status(format!(
                "{source}: left out {count} of {before} rows, for the orbits of {other}"
            )));
        }
        Ok(Self { pinned: Vec::new(), dataset, held_out })
    }

    /// The experiment's environments, starting from these rows.
    pub fn environments(&self, config: &Config) -> Result<AcEnv<S>, InvalidSetting> {
        let pinned = self.pinned_states(config)?;
        let starts = Starts::new(pinned, self.dataset.clone(), config.starts.sampler);
        let StartsConfig { pinned_envs, exploring_envs, exploring_steps, .. } = config.starts;
        let env =
            AcEnv::new(&config.env, config.reward.build_for()?, starts.shared_by(pinned_envs))?;
        match (exploring_envs, config.ppo.replay_steps) {
            (0, 0) => Ok(env),
            _ => env.remembering(exploring_envs, exploring_steps),
        }
    }
}

/// The pinned rows of an experiment, read anew.
pub(crate) fn benchmark(experiment: &Experiment) -> Result<Vec<Row>, RunError> {
    fn read<S: Position>(experiment: &Experiment) -> Result<Vec<Row>, RunError> {
        let source = &experiment.config().starts.pinned;
        let rows = playable::<S>(experiment, "starts.pinned", source, &mut drop)?;
        Ok(rows.into_iter().map(|(row, _)| row).collect())
    }
    match experiment.config().env.is_stable() {
        true => read::<Balanced>(experiment),
        false => read::<State>(experiment),
    }
}

/// The rows of `source` that an episode can start from, and their first states. It tells of the others.
fn playable<S: Position>(
    experiment: &Experiment,
    key: &'static str,
    source: &str,
    notify: &mut dyn FnMut(Notice),
) -> Result<Vec<(Row, S)>, RunError> {
    let config = experiment.config();
    let rules = config.rules::<S>().map_err(|error| experiment.blame(&error))?;
    if source.is_empty() {
        return Ok(Vec::new());
    }
    let rank = if config.env.is_stable() { Rank::Any } else { Rank::Two };
    let rows = load(experiment, key, source, rank, notify)?;
    let total = rows.len();
    let (mut kept, mut skipped) = (Vec::with_capacity(total), BTreeMap::new());
    let starts: Vec<_> = rows.par_iter().map(|row| rules.start(&row.presentation)).collect();
    for (row, start) in rows.into_iter().zip(starts) {
        match start {
            Ok(state) => kept.push((row, state)),
            Err(reason) => skipped.entry(reason).or_insert_with(|| (0, row.id)).0 += 1,
        }
    }
    for (reason, (count, first)) in skipped {
        let skipped = format!("{source}: skipped {count} of {total} rows");
        notify(match reason {
            // That is no fault of the file's.
            Unplayable::Solved if config.env.automorphisms => {
                Notice::Status(format!("{skipped}, which an automorphism alone solves"))
            }
            _ => Notice::Warning(format!("{skipped}, the first with id {first:?}: {reason}")),
        });
    }
    if kept.is_empty() {
        let cause = format!("is {source:?}, which has no row that an episode can start from");
        return Err(experiment.blame(&InvalidSetting::new(key, cause)));
    }
    Ok(kept)
}
