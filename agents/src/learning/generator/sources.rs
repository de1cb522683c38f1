//! Chooses the presentations that the game starts from.

use acgym_env::State;
use acgym_env::dataset::Row;
use hashbrown::HashSet;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::SourcesConfig;
use super::solver::Solver;
use crate::learning::TrainError;

/// No two of these rows are in one orbit, so no image of one for training is an image of another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sources {
    pub training: Vec<State>,
    pub held_out: Vec<State>,
}

/// A row, cyclically reduced, if it then has at most `max_length` letters.
pub(crate) fn within(row: &Row, max_length: usize) -> Option<State> {
    State::from_presentation(&row.pair().cyclically_reduced())
        .filter(|state| state.total_length() <= max_length)
}

impl Sources {
    /// Searches rows in a random order until enough have needed the right number of nodes. Unless
    /// fewer than two do, each part gets at least one.
    pub fn choose(
        rows: &[Row],
        config: &SourcesConfig,
        max_length: usize,
        seed: u64,
    ) -> Result<Self, TrainError> {
        let mut states: Vec<_> = rows.iter().filter_map(|row| within(row, max_length)).collect();
        states.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let (solver, mut orbits, mut chosen) =
            (Solver::greedy(config.max_nodes), HashSet::new(), Vec::new());
        for batch in states.chunks(512) {
            let judged = batch.iter().zip(solver.judge(batch)?);
            let fitting = judged.filter(|(_, verdict)| {
                verdict.solved && u64::from(verdict.nodes) >= config.min_nodes
            });
            chosen.extend(
                fitting
                    .map(|(&state, _)| state)
                    .filter(|state| orbits.insert(state.orbit_representative())),
            );
            if chosen.len() >= config.rows {
                break;
            }
        }
        chosen.truncate(config.rows);
        let held_out = (config.held_out * chosen.len() as f64).round() as usize;
        let training = chosen.split_off(held_out.max(1).min(chosen.len().saturating_sub(1)));
        Ok(Self { training, held_out: chosen })
    }
}
