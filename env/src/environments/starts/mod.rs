//! Where episodes start: rows pinned to environments, and rows drawn from a dataset.

mod sum_tree;
mod weighted;

use std::fmt::Display;

use rand::Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use self::weighted::Tally;
use self::weighted::Weighted;
pub use self::weighted::{adaptive_weight, unmastered_weight};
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
    /// A state that earlier episodes met on their way from this pinned row. It counts for no score.
    Midway(usize),
}

/// The start states of an [`AcEnv`](crate::AcEnv).
#[derive(Clone, Debug)]
pub struct Starts<S = State> {
    pinned: Vec<S>,
    dataset: Vec<S>,
    /// How many environments start from pinned rows, if there is a dataset for the others.
    pinned_envs: usize,
    shared: Option<Weighted>,
    adaptive: Option<Weighted>,
}

impl<S: Clone + Send + Sync> Starts<S> {
    /// Environment `i` always starts from `pinned[i]`, and those left over draw from `dataset`.
    /// Without a dataset they go round the pinned rows again.
    pub fn new(pinned: Vec<S>, dataset: Vec<S>, sampler: Sampler) -> Self {
        let adaptive =
            (sampler == Sampler::Adaptive).then(|| Weighted::new(dataset.len(), Tally::adaptive));
        Self { pinned_envs: pinned.len(), shared: None, adaptive, pinned, dataset }
    }

    /// Lets the first `envs` environments share the pinned rows, so that few episodes go to those
    /// already mastered: a row that has been solved `s` times is drawn with weight `1 / (1 + s)`.
    /// Without a dataset all environments share them. With 0, each row keeps an environment.
    #[must_use]
    pub fn shared_by(self, envs: usize) -> Self {
        if envs == 0 || self.pinned.is_empty() {
            return self;
        }
        let shared = Some(Weighted::new(self.pinned.len(), Tally::unmastered));
        Self { pinned_envs: envs, shared, ..self }
    }

    /// Environment `i` always starts from row `i`, modulo the number of rows.
    pub fn pinned(rows: Vec<S>) -> Self {
        Self::new(rows, Vec::new(), Sampler::Uniform)
    }

    /// Every environment draws its starts from `rows`.
    pub fn sampled(rows: Vec<S>, sampler: Sampler) -> Self {
        Self::new(Vec::new(), rows, sampler)
    }

    /// Checks that `envs` environments can play these rows, and that the rules admit every one.
    pub(crate) fn check(
        &self,
        envs: usize,
        admits: impl Fn(&S) -> bool + Sync,
    ) -> Result<(), InvalidSetting>
    where
        S: Display,
    {
        self.check_envs(envs)?;
        let rows = self.pinned.par_iter().chain(&self.dataset);
        rows.find_first(|row| !admits(row)).map_or(Ok(()), |row| {
            let cause = format!("include ({row}), where no episode can start under these rules");
            Err(InvalidSetting::new("starts", cause))
        })
    }

    pub(crate) fn pinned_rows(&self) -> &[S] {
        &self.pinned
    }

    /// The fewest environments with which no row is left out.
    pub(crate) fn envs_needed(&self) -> usize {
        self.pinned_envs + usize::from(!self.dataset.is_empty())
    }

    /// Checks that there are so many.
    fn check_envs(&self, envs: usize) -> Result<(), InvalidSetting> {
        let (pinned, sampling) = (self.pinned_envs, usize::from(!self.dataset.is_empty()));
        if self.envs_needed() == 0 {
            return Err(InvalidSetting::new("starts", "need pinned rows, a dataset, or both"));
        }
        if envs < self.envs_needed() {
            let more = if sampling == 1 { ", and the dataset at least one more" } else { "" };
            let cause = match self.shared {
                Some(_) => format!("is {envs}, but starts.pinned_envs takes {pinned}{more}"),
                None => format!("is {envs}, but the {pinned} pinned rows need one each{more}"),
            };
            return Err(InvalidSetting::new("env.num_envs", cause));
        }
        Ok(())
    }

    pub(crate) fn state(&self, start: Start) -> Option<S> {
        match start {
            Start::Pinned(row) | Start::Midway(row) => self.pinned.get(row).cloned(),
            Start::Sampled(row) => self.dataset.get(row).cloned(),
        }
    }

    pub(crate) fn draw(&self, env: usize, rng: &mut impl Rng) -> (Start, S) {
        if env < self.pinned_envs || self.dataset.is_empty() {
            let row = self.shared.as_ref().map_or(env % self.pinned.len(), |rows| rows.draw(rng));
            return (Start::Pinned(row), self.pinned[row].clone());
        }
        let row = match &self.adaptive {
            Some(rows) => rows.draw(rng),
            None => rng.random_range(0..self.dataset.len()),
        };
        (Start::Sampled(row), self.dataset[row].clone())
    }

    pub(crate) fn record(&mut self, start: Start, solved: bool) {
        let (rows, row) = match start {
            Start::Pinned(row) => (&mut self.shared, row),
            Start::Sampled(row) => (&mut self.adaptive, row),
            Start::Midway(_) => return,
        };
        if let Some(rows) = rows {
            rows.record(row, solved);
        }
    }

    /// The pinned rows that have had an episode, and those of the dataset, where weights need them.
    pub(crate) fn tallies(&self) -> [Vec<(usize, Tally)>; 2] {
        [&self.shared, &self.adaptive].map(|rows| rows.iter().flat_map(Weighted::tallies).collect())
    }

    pub(crate) fn forget(&mut self) {
        self.restore([&[], &[]]).expect("no tally is out of place");
    }

    pub(crate) fn restore(
        &mut self,
        saved: [&[(usize, Tally)]; 2],
    ) -> Result<(), SnapshotMismatch> {
        let restored = |rows: &Option<Weighted>, saved: &[(usize, Tally)]| match rows {
            Some(rows) => rows.with(saved).map(Some),
            None => saved.is_empty().then_some(None).ok_or(SnapshotMismatch),
        };
        (self.shared, self.adaptive) =
            (restored(&self.shared, saved[0])?, restored(&self.adaptive, saved[1])?);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::Letter;

    /// Checks how often the first environment draws each of three rows.
    fn assert_draws(starts: &Starts, start: fn(usize) -> Start, expected: [usize; 3]) {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let draws: Vec<_> = (0..210_000).map(|_| starts.draw(0, &mut rng).0).collect();
        for (row, expected) in expected.into_iter().enumerate() {
            let count = draws.iter().filter(|&&drawn| drawn == start(row)).count();
            assert!(count.abs_diff(expected) < 800, "row {row} was drawn {count} times");
        }
    }

    fn rows() -> Vec<State> {
        vec![State::new(Letter::X.into(), Letter::Y.into()); 3]
    }

    #[test]
    fn adaptive_draws_follow_the_papers_weights() {
        let mut starts = Starts::sampled(rows(), Sampler::Adaptive);
        for _ in 0..15 {
            starts.record(Start::Sampled(1), false);
            starts.record(Start::Sampled(2), true);
        }
        // The weights are 1, 1/4 and 1/16.
        assert_draws(&starts, Start::Sampled, [160_000, 40_000, 10_000]);
    }

    #[test]
    fn shared_rows_are_drawn_less_once_they_are_solved() {
        let mut starts = Starts::new(rows(), rows(), Sampler::Uniform).shared_by(1);
        for episode in 0..15 {
            starts.record(Start::Pinned(0), false);
            starts.record(Start::Pinned(1), episode < 3);
            starts.record(Start::Pinned(2), true);
        }
        assert_draws(&starts, Start::Pinned, [160_000, 40_000, 10_000]);
        assert!(starts.check_envs(2).is_ok() && starts.check_envs(1).is_err());
    }
}
