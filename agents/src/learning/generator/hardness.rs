//! How hard presentations are for a search.

use acgym_env::State;
use serde::Serialize;

use super::solver::Verdict;

/// How hard the held-out rows are for greedy search: as they are, and after an episode of each kind.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// The number of rows.
    pub rows: usize,
    /// The search's budget for each.
    pub budget: u64,
    /// The rows as they are.
    pub original: Hardness,
    /// After uniformly random actions.
    pub random: Hardness,
    /// After the trained generator's.
    pub trained: Hardness,
}

/// What a search made of some presentations.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Hardness {
    /// How many it solved.
    pub solved: usize,
    /// The mean number of nodes that it spent, solved or not.
    pub nodes: f64,
    /// Their mean total length.
    pub length: f64,
}

/// Sums over some searches.
#[derive(Default)]
pub(super) struct Tally {
    pub searches: f64,
    pub solved: usize,
    nodes: f64,
    length: f64,
    pub steps: f64,
    pub increase: f64,
}

impl Tally {
    pub fn add(&mut self, state: State, verdict: Verdict) {
        self.searches += 1.0;
        self.solved += usize::from(verdict.solved);
        self.nodes += f64::from(verdict.nodes);
        self.length += state.total_length() as f64;
        self.steps += f64::from(verdict.steps);
        self.increase += f64::from(verdict.increase);
    }

    pub fn hardness(&self) -> Hardness {
        Hardness {
            solved: self.solved,
            nodes: self.nodes / self.searches,
            length: self.length / self.searches,
        }
    }
}
