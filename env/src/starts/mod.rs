//! Where episodes start: rows pinned to environments, and rows drawn from a dataset.

mod sum_tree;

use rand::Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::sum_tree::SumTree;
use crate::vector::SnapshotMismatch;
use crate::{InvalidSetting, State};

/// How a row of the dataset is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Sampler {
    /// All rows alike.
    Uniform,
    /// The paper's weights: a row solved in `s` of `n` episodes weighs
    /// `(1 − s/(n + 5)) / √(1 + n)`.
    Adaptive,
}

/// The row that an episode starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Start {
    /// This one of the pinned rows.
    Pinned(usize),
    /// This row of the dataset.
    Sampled(usize),
}

/// How many episodes a row has had, and how many of them solved it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally(u32, u32);

impl Tally {
    fn weight(self) -> f64 {
        let (episodes, solved) = (f64::from(self.0), f64::from(self.1));
        (1.0 - solved / (episodes + 5.0)) / (1.0 + episodes).sqrt()
    }
}

#[derive(Clone, Debug)]
struct Adaptive {
    tallies: Vec<Tally>,
    weights: SumTree,
}

impl Adaptive {
    fn new(tallies: Vec<Tally>) -> Self {
        Self { weights: SumTree::new(tallies.iter().map(|tally| tally.weight())), tallies }
    }
}

/// The start states of an [`AcEnv`](crate::AcEnv).
#[derive(Clone, Debug)]
pub struct Starts {
    pinned: Vec<State>,
    dataset: Vec<State>,
    adaptive: Option<Adaptive>,
}

impl Starts {
    /// Environment `i` always starts from `pinned[i]`, and those left over draw from `dataset`.
    /// Without a dataset they go round the pinned rows again.
    pub fn new(pinned: Vec<State>, dataset: Vec<State>, sampler: Sampler) -> Self {
        let fresh = || Adaptive::new(vec![Tally::default(); dataset.len()]);
        Self { adaptive: (sampler == Sampler::Adaptive).then(fresh), pinned, dataset }
    }

    /// Environment `i` always starts from row `i`, modulo the number of rows.
    pub fn pinned(rows: Vec<State>) -> Self {
        Self::new(rows, Vec::new(), Sampler::Uniform)
    }

    /// Every environment draws its starts from `rows`.
    pub fn sampled(rows: Vec<State>, sampler: Sampler) -> Self {
        Self::new(Vec::new(), rows, sampler)
    }

    /// Checks that with `envs` environments no row is left out.
    pub(crate) fn check_envs(&self, envs: usize) -> Result<(), InvalidSetting> {
        let (pinned, sampling) = (self.pinned.len(), usize::from(!self.dataset.is_empty()));
        if pinned + sampling == 0 {
            return Err(InvalidSetting::new("starts", "need pinned rows, a dataset, or both"));
        }
        if envs < pinned + sampling {
            let more = if sampling == 1 { ", and the dataset at least one more" } else { "" };
            let cause = format!("is {envs}, but the {pinned} pinned rows need one each{more}");
            return Err(InvalidSetting::new("env.num_envs", cause));
        }
        Ok(())
    }

    pub(crate) fn par_states(&self) -> impl ParallelIterator<Item = State> {
        self.pinned.par_iter().chain(&self.dataset).copied()
    }

    pub(crate) fn state(&self, start: Start) -> Option<State> {
        match start {
            Start::Pinned(row) => self.pinned.get(row).copied(),
            Start::Sampled(row) => self.dataset.get(row).copied(),
        }
    }

    pub(crate) fn draw(&self, env: usize, rng: &mut impl Rng) -> (Start, State) {
        if env < self.pinned.len() || self.dataset.is_empty() {
            let row = env % self.pinned.len();
            return (Start::Pinned(row), self.pinned[row]);
        }
        let row = match &self.adaptive {
            Some(adaptive) => adaptive.weights.pick(rng.random()),
            None => rng.random_range(0..self.dataset.len()),
        };
        (Start::Sampled(row), self.dataset[row])
    }

    pub(crate) fn record(&mut self, start: Start, solved: bool) {
        if let (Start::Sampled(row), Some(adaptive)) = (start, &mut self.adaptive) {
            let tally = &mut adaptive.tallies[row];
            *tally = Tally(tally.0.saturating_add(1), tally.1.saturating_add(solved.into()));
            adaptive.weights.set(row, tally.weight());
        }
    }

    /// The rows that have had an episode.
    pub(crate) fn tallies(&self) -> Vec<(usize, Tally)> {
        let all = self.adaptive.iter().flat_map(|adaptive| adaptive.tallies.iter().copied());
        all.enumerate().filter(|(_, tally)| tally.0 > 0).collect()
    }

    pub(crate) fn forget(&mut self) {
        if let Some(adaptive) = &mut self.adaptive {
            *adaptive = Adaptive::new(vec![Tally::default(); self.dataset.len()]);
        }
    }

    pub(crate) fn restore(&mut self, saved: &[(usize, Tally)]) -> Result<(), SnapshotMismatch> {
        let rows = if self.adaptive.is_some() { self.dataset.len() } else { 0 };
        let mut tallies = vec![Tally::default(); rows];
        for &(row, tally) in saved {
            *tallies.get_mut(row).filter(|_| tally.1 <= tally.0).ok_or(SnapshotMismatch)? = tally;
        }
        if let Some(adaptive) = &mut self.adaptive {
            *adaptive = Adaptive::new(tallies);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::Letter;

    #[test]
    fn adaptive_draws_follow_the_papers_weights() {
        let state = State::new(Letter::X.into(), Letter::Y.into());
        let mut starts = Starts::sampled(vec![state; 3], Sampler::Adaptive);
        for _ in 0..15 {
            starts.record(Start::Sampled(1), false);
            starts.record(Start::Sampled(2), true);
        }
        // The weights are 1, 1/4 and 1/16.
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let draws: Vec<_> = (0..210_000).map(|_| starts.draw(0, &mut rng).0).collect();
        for (row, expected) in [160_000, 40_000, 10_000].into_iter().enumerate() {
            let count = draws.iter().filter(|&&start| start == Start::Sampled(row)).count();
            assert!(count.abs_diff(expected) < 800, "row {row} was drawn {count} times");
        }
    }
}
