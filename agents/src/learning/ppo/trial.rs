//! Playing a frozen network as a rollout does, to see how often it succeeds.

use acgym_env::vector::VecEnv;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::table::StateTable;
use crate::learning::TrainError;
use crate::networks::policy::Network;

/// A player forgets its evaluations once they hold this many actions, of six bytes each.
const REMEMBERED_ACTIONS: usize = 1 << 23;

/// Draws actions as in training. The weights never change, so a state is seldom evaluated twice.
pub(crate) struct Player<T> {
    network: Box<dyn Network<T>>,
    table: Option<StateTable<T>>,
}

/// One episode in each environment.
pub(crate) struct Round {
    /// The environments whose episode was solved.
    pub solved: Vec<usize>,
    /// The steps of all the episodes.
    pub steps: u64,
}

impl<T: bytemuck::Pod + Send + Sync> Player<T> {
    pub fn new(network: Box<dyn Network<T>>) -> Self {
        Self { network, table: None }
    }

    /// Plays one episode in each environment. `is_solved` judges one that has just terminated.
    ///
    /// Later episodes do not count: an environment with short ones would outweigh the others.
    pub fn first_episodes<E: VecEnv<Token = T>>(
        &mut self,
        env: &mut E,
        seed: u64,
        is_solved: impl Fn(&E, usize) -> Result<bool, TrainError>,
    ) -> Result<Round, TrainError> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let spec = env.reset(rng.random()).spec();
        let table = self.table.get_or_insert_with(|| StateTable::new(spec.observation_len));
        let mut playing = Vec::from_iter(0..spec.envs);
        let mut round = Round { solved: Vec::new(), steps: 0 };
        while !playing.is_empty() {
            if table.states().total_legal() > REMEMBERED_ACTIONS {
                table.clear();
            }
            let batch = env.batch();
            let insert = |&at: &usize| table.insert(batch.observation(at), batch.legal_actions(at));
            let states: Vec<u32> = playing.iter().map(insert).collect();
            table.evaluate(&*self.network)?;

            // All environments step together, so those that are done need some action too.
            let mut actions: Vec<_> = (0..spec.envs).map(|at| batch.legal_actions(at)[0]).collect();
            for (&at, state) in playing.iter().zip(states) {
                let drawn = table.sample(state, rng.random()).ok_or(TrainError::NoLegalAction)?;
                actions[at] = batch.legal_actions(at)[drawn.0];
            }
            env.step(&actions)?;
            round.steps += playing.len() as u64;
            for &at in playing.iter().filter(|&&at| env.batch().terminated()[at]) {
                round.solved.extend(is_solved(env, at)?.then_some(at));
            }
            playing.retain(|&at| !env.batch().ended(at));
        }
        Ok(round)
    }
}
