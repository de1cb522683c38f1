//! A reward from outside the crate: `cargo run --release --example custom_reward`.

use acgym_env::reward::{Penalised, Reward, Transition};
use acgym_env::starts::Starts;
use acgym_env::vector::VecEnv;
use acgym_env::{AcEnv, EnvConfig, Rules, dataset};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Pays for each letter by which a step beats the shortest state of its episode.
struct NewRecord;

impl Reward for NewRecord {
    fn reward(&self, step: &Transition<'_>) -> f32 {
        let record = step.episode().states().iter().map(|state| state.total_length()).min();
        record.unwrap_or(0).saturating_sub(step.after().total_length()) as f32
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let config = EnvConfig::default();
    let rules = Rules::new(&config)?;
    let rows = dataset::load("ms1190")?;
    let starts = rows.iter().map(|row| rules.start(&row.presentation));
    let starts = Starts::pinned(starts.collect::<Result<_, _>>()?);
    // The built-in penalties combine with any reward.
    let reward = Penalised { base: NewRecord, cycle: 0.1, noop: 0.01 };
    let mut env = AcEnv::new(&config, Box::new(reward), starts)?;

    let (mut rng, mut actions) = (Xoshiro256PlusPlus::seed_from_u64(0), Vec::new());
    let mut returns = Vec::new();
    for _ in 0..config.max_steps {
        env.batch().sample_actions(&mut rng, &mut actions);
        env.step(&actions)?;
        returns.extend(env.finished().iter().map(|episode| episode.total_reward()));
    }
    let mean = returns.iter().sum::<f32>() / returns.len() as f32;
    println!("random play returns {mean:.2} on average over {} episodes", returns.len());
    Ok(())
}
