//! Playing a frozen network as a rollout does, to see how often it succeeds.

use acgym_env::vector::VecEnv;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::TrainError;
use super::table::StateTable;
use crate::networks::policy::Network;

/// Plays one episode in each environment, drawing actions as in training, and counts those that are
/// solved. `solved` lists the environments whose latest step has solved an episode.
///
/// Later episodes do not count: an environment with short ones would outweigh the others.
pub(crate) fn solved_at_first_try<E: VecEnv>(
    env: &mut E,
    network: &dyn Network<E::Token>,
    solved: impl Fn(&E) -> Vec<usize>,
    seed: u64,
) -> Result<usize, TrainError> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let spec = env.reset(rng.random()).spec();
    let mut table = StateTable::new(spec.observation_len);
    let (mut playing, mut count) = (Vec::from_iter(0..spec.envs), 0);
    while !playing.is_empty() {
        let batch = env.batch();
        table.clear();
        let insert = |&at: &usize| table.insert(batch.observation(at), batch.legal_actions(at));
        let states: Vec<u32> = playing.iter().map(insert).collect();
        table.evaluate(network)?;

        // All environments step together, so those that are done need some action too.
        let mut actions: Vec<_> = (0..spec.envs).map(|at| batch.legal_actions(at)[0]).collect();
        for (&at, state) in playing.iter().zip(states) {
            let (choice, _) = table.sample(state, rng.random()).ok_or(TrainError::NoLegalAction)?;
            actions[at] = batch.legal_actions(at)[choice];
        }
        env.step(&actions)?;
        count += solved(env).iter().filter(|at| playing.binary_search(at).is_ok()).count();
        playing.retain(|&at| !env.batch().ended(at));
    }
    Ok(count)
}
