//! The seen score that luck earns: that of the walk with no network, in as many steps as the run.
//!
//! It is a sample of what `model.kind = "length_walk"` would score, for a small part of the work.
//! Only episodes on the benchmark are played, and a row with environments of its own is left once
//! it is solved.

use acgym_env::starts::unmastered_weight;
use rand::distr::weighted::WeightedIndex;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use crate::experiments::config::Config;
use crate::learning::TrainError;
use crate::learning::benchmark::Benchmark;
use crate::learning::ppo::trial::Player;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Control {
    /// The episodes that have solved each row.
    wins: Vec<u32>,
    /// Those of the environments that play the benchmark.
    steps: u64,
}

impl Control {
    /// Plays whole episodes until it has had its share of a run's `steps`, and gives its score.
    /// `walk` keeps the states that have been evaluated from one call to the next.
    pub fn catch_up(
        &mut self,
        (benchmark, walk): (Benchmark<'_>, &mut Option<Player<i8>>),
        config: &Config,
        steps: u64,
    ) -> Result<usize, TrainError> {
        let Config { env, starts, seed, .. } = config;
        let (rows, is_shared) = (benchmark.rows.len(), starts.pinned_envs > 0);
        let envs = match (starts.dataset.is_empty(), is_shared) {
            (true, _) => env.num_envs - starts.exploring_envs,
            (false, true) => starts.pinned_envs,
            (false, false) => rows,
        };
        let network = benchmark.model.walk()?;
        let player = walk.get_or_insert_with(|| Player::new(network));
        self.wins.resize(rows, 0);
        while self.steps < steps.div_ceil(env.num_envs as u64) * envs as u64
            && self.wins.contains(&0)
        {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed.rotate_left(40) ^ self.steps);
            let is_new = |row: usize| self.wins[row] == 0;
            let picks: Vec<usize> = if is_shared {
                let weights = self.wins.iter().map(|&wins| unmastered_weight(wins));
                let weights = WeightedIndex::new(weights).expect("they are positive");
                (0..envs).map(|_| rng.sample(&weights)).collect()
            } else {
                (0..envs).map(|env| env % rows).filter(|&row| is_new(row)).collect()
            };
            let round = benchmark.play(player, &picks, is_new, rng.random())?;
            round.solved.into_iter().for_each(|row| self.wins[row] += 1);
            self.steps +=
                if is_shared { round.steps } else { envs as u64 * u64::from(env.max_steps) };
        }
        Ok(self.wins.iter().filter(|&&wins| wins > 0).count())
    }
}
