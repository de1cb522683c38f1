//! The generator's opponent.

use std::path::Path;

use acgym_env::{InvalidSetting, Position, State};
use acgym_search::{Greedy, Limits, Method};
use rayon::prelude::*;

use super::{SolverConfig, SolverMethod};
use crate::Kernels;
use crate::learning::TrainError;
use crate::learning::decode::{self, Decoder, Decoding};
use crate::learning::memo::Memo;
use crate::networks::model::Model;

/// The memory is emptied at this many verdicts, which take about 300 MB.
const REMEMBERED: usize = 3_000_000;

/// How hard a presentation was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verdict {
    /// Whether a certificate was found and replayed.
    pub solved: bool,
    /// The substitutions in it, or 0.
    pub steps: u32,
    /// By how many letters the longest node exceeds the start.
    pub increase: u32,
    pub nodes: u32,
}

enum Search {
    Greedy(Greedy),
    Policy(Box<dyn Decoder>),
}

/// Orbits are small within the length limit, so the game asks about the same states again and again.
/// The answers are remembered; they are the same either way.
pub(crate) struct Solver {
    search: Search,
    verdicts: Memo<Verdict>,
}

impl Solver {
    pub fn greedy(nodes: u64) -> Self {
        Self {
            search: Search::Greedy(Greedy::new(Limits::nodes(nodes))),
            verdicts: Memo::new(REMEMBERED),
        }
    }

    pub fn new(config: &SolverConfig) -> Result<Self, InvalidSetting> {
        if config.method == SolverMethod::Greedy {
            return Ok(Self::greedy(config.nodes));
        }
        let unusable = |error: &dyn std::error::Error| {
            let reason = error.source().map(|source| format!(": {source}")).unwrap_or_default();
            InvalidSetting::new("solver.model", format!("is of no use: {error}{reason}"))
        };
        let model = Model::load(Path::new(&config.model)).map_err(|error| unusable(&error))?;
        let network = model.network(Kernels::Auto).map_err(|error| unusable(&error))?;
        let decoding = Decoding::Likeliest { max_steps: model.env().max_steps as usize };
        // The game is of rank 2, and needs ordinary proofs.
        model.rules::<State>()?;
        let decoder = decode::decoder(&model, network, decoding, Limits::nodes(config.nodes))?;
        Ok(Self { search: Search::Policy(decoder), verdicts: Memo::new(REMEMBERED) })
    }

    /// Searches from each state, in parallel.
    pub fn judge(&self, states: &[State]) -> Result<Vec<Verdict>, TrainError> {
        states.par_iter().with_max_len(1).map(|&state| self.verdict(state)).collect()
    }

    fn verdict(&self, state: State) -> Result<Verdict, TrainError> {
        // A network sees orientation and order, and greedy search does not.
        let state =
            if matches!(self.search, Search::Greedy(_)) { state.canonical() } else { state };
        self.verdicts.get_or_try(state, || self.search(state))
    }

    fn search(&self, state: State) -> Result<Verdict, TrainError> {
        let outcome = match &self.search {
            Search::Greedy(greedy) => greedy.solve(&state.to_presentation())?,
            Search::Policy(decoder) => decoder.solve(&state.to_balanced())?,
        };
        Ok(Verdict {
            solved: outcome.result.is_ok(),
            steps: outcome.steps.unwrap_or(0) as u32,
            increase: outcome.longest.saturating_sub(state.total_length()) as u32,
            nodes: outcome.nodes as u32,
        })
    }
}
