//! Rows whose weights follow from how their episodes have gone.

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::sum_tree::SumTree;
use crate::vector::SnapshotMismatch;

/// The weight that [`Sampler::Adaptive`](super::Sampler::Adaptive) gives a row.
pub fn adaptive_weight(episodes: u32, solved: u32) -> f64 {
    let (episodes, solved) = (f64::from(episodes), f64::from(solved));
    (1.0 - solved / (episodes + 5.0)) / (1.0 + episodes).sqrt()
}

/// The weight of a pinned row that has been solved so many times.
pub fn unmastered_weight(solved: u32) -> f64 {
    1.0 / (1.0 + f64::from(solved))
}

/// How many episodes a row has had, and how many of them solved it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally(u32, u32);

impl Tally {
    /// The weight of [`Sampler::Adaptive`](super::Sampler::Adaptive).
    pub(super) fn adaptive(self) -> f64 {
        adaptive_weight(self.0, self.1)
    }

    /// The weight of [`Starts::shared_by`](super::Starts::shared_by).
    pub(super) fn unmastered(self) -> f64 {
        unmastered_weight(self.1)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Weighted {
    tallies: Vec<Tally>,
    weight: fn(Tally) -> f64,
    weights: SumTree,
}

impl Weighted {
    /// So many rows, none of which has had an episode.
    pub fn new(rows: usize, weight: fn(Tally) -> f64) -> Self {
        Self::of(vec![Tally::default(); rows], weight)
    }

    fn of(tallies: Vec<Tally>, weight: fn(Tally) -> f64) -> Self {
        Self { weights: SumTree::new(tallies.iter().copied().map(weight)), tallies, weight }
    }

    pub fn draw(&self, rng: &mut impl Rng) -> usize {
        self.weights.pick(rng.random())
    }

    pub fn record(&mut self, row: usize, solved: bool) {
        let tally = &mut self.tallies[row];
        *tally = Tally(tally.0.saturating_add(1), tally.1.saturating_add(solved.into()));
        self.weights.set(row, (self.weight)(*tally));
    }

    /// The rows that have had an episode.
    pub fn tallies(&self) -> impl Iterator<Item = (usize, Tally)> {
        self.tallies.iter().copied().enumerate().filter(|(_, tally)| tally.0 > 0)
    }

    /// The same rows with these [`tallies`](Self::tallies).
    pub fn with(&self, saved: &[(usize, Tally)]) -> Result<Self, SnapshotMismatch> {
        let mut tallies = vec![Tally::default(); self.tallies.len()];
        for &(row, tally) in saved {
            *tallies.get_mut(row).filter(|_| tally.1 <= tally.0).ok_or(SnapshotMismatch)? = tally;
        }
        Ok(Self::of(tallies, self.weight))
    }
}
