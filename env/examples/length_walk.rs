//! The control for a *seen* score: a walk with no network, which picks a child with weight
//! `exp(−length/2)`. Each row of ms640 has an environment, as in training.
//!
//! `cargo run --release --example length_walk -- STEPS`, where `STEPS` counts all 640 together.

use acgym_env::reward::RewardConfig;
use acgym_env::starts::{Start, Starts};
use acgym_env::vector::{Action, VecEnv};
use acgym_env::{AcEnv, EnvConfig, Overflow, Rules, dataset};
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

fn choose(env: &AcEnv, index: usize, rng: &mut Xoshiro256PlusPlus) -> Action {
    let state = env.running()[index].state();
    let weight = |&action: &Action| {
        let child = env.rules().apply(state, action);
        child.map_or(0.0, |child| (child.total_length() as f64 / -2.0).exp())
    };
    let legal = env.batch().legal_actions(index);
    *legal.choose_weighted(rng, weight).expect("with overflows masked, every action has a child")
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let steps: usize = std::env::args().nth(1).ok_or("give the number of steps")?.parse()?;
    let rows = dataset::load("ms640")?;
    let mut config = EnvConfig::default();
    (config.num_envs, config.overflow) = (rows.len(), Overflow::Mask);
    let rules = Rules::new(&config)?;
    let starts = rows.iter().map(|row| rules.start(&row.presentation));
    let starts = Starts::pinned(starts.collect::<Result<_, _>>()?);
    let mut env = AcEnv::new(&config, RewardConfig::default().build()?, starts)?;

    let mut rngs: Vec<_> = (0..rows.len() as u64).map(Xoshiro256PlusPlus::seed_from_u64).collect();
    let mut certificates = vec![None; rows.len()];
    for _ in 0..steps / rows.len() {
        let actions = rngs.par_iter_mut().enumerate().map(|(index, rng)| choose(&env, index, rng));
        let actions: Vec<_> = actions.collect();
        env.step(&actions)?;
        for episode in env.finished().iter().filter(|episode| episode.state().is_solved()) {
            if let Start::Pinned(row) = episode.start()
                && certificates[row].is_none()
            {
                certificates[row] =
                    Some(rules.certify(&rows[row].presentation, episode.actions())?);
            }
        }
    }
    println!("{} of {} rows solved", certificates.iter().flatten().count(), rows.len());
    Ok(())
}
