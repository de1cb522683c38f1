//! What a GPU is asked to do for the shipped configs, counted since we cannot time it.
//!
//! This needs the emulator's log, with `ACGYM_EMULATOR_DRY` set and no other test running, as
//! `scripts/check-cuda.sh` arranges. docs/gpu.md gives the counts.

use std::path::Path;

use acgym_env::vector::VecEnv;
use rand::SeedableRng;

use super::config::{Config, Experiment};
use super::datasets::StartRows;
use crate::learning::ppo::loss;
use crate::learning::ppo::rollout::Sample;
use crate::networks::policy::{Evaluation, Policy, States};

#[derive(Debug, Default)]
struct Traffic {
    launches: usize,
    /// The number of copies each way, and their bytes. The host waits for each download.
    uploads: [usize; 2],
    downloads: [usize; 2],
}

impl Traffic {
    fn of(log: &Path, work: impl FnOnce()) -> Self {
        let before = std::fs::read(log).unwrap().len();
        work();
        let mut traffic = Self::default();
        for line in std::fs::read_to_string(log).unwrap()[before..].lines() {
            let copies = match line.split_once(' ').unwrap() {
                ("event" | "load", _) => panic!("the driver is asked for more than work: {line}"),
                // Candle's `index_add` and `scatter_add`, which take a whole vector on one thread.
                ("launch", kernel) if kernel.starts_with("ia_") || kernel.starts_with("sa_") => {
                    panic!("{kernel} adds up a batch on one thread")
                }
                ("launch", _) => {
                    traffic.launches += 1;
                    continue;
                }
                ("upload", bytes) => (&mut traffic.uploads, bytes),
                ("download", bytes) => (&mut traffic.downloads, bytes),
                _ => continue,
            };
            *copies.0 = [copies.0[0] + 1, copies.0[1] + copies.1.parse::<usize>().unwrap()];
        }
        traffic
    }
}

/// A rollout step and a minibatch at their worst: on the long states that random play reaches, each
/// counted as new.
fn traffic(name: &str, log: &Path) -> [Traffic; 2] {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("../configs").join(name);
    let experiment = Experiment::<Config>::load(&file, &["device=cuda".into()]).unwrap();
    let (config, mut rng) =
        (experiment.config(), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0));
    let mut env = StartRows::load(&experiment, &mut drop).unwrap().environments(config).unwrap();
    let (spec, mut actions) = (env.spec(), Vec::new());
    let mut states = States::new(spec.observation_len);
    let size = spec.envs * config.ppo.rollout_steps / config.ppo.minibatches;
    for step in 0..20 + size.div_ceil(spec.envs) {
        env.batch().sample_actions(&mut rng, &mut actions);
        let batch = env.step(&actions).unwrap();
        for env in (0..spec.envs).filter(|_| step >= 20) {
            states.push(batch.observation(env), batch.legal_actions(env));
        }
    }

    let (policy, device) = config.policy().unwrap();
    let mut adam = config.ppo.optimiser(policy.layout().initialise(&mut rng), &device).unwrap();
    let network = policy.bind(&adam.detached()).unwrap();
    let step = Traffic::of(log, || {
        let first = states.len() - spec.envs;
        states.evaluate(&*network, first, &mut Evaluation::default()).unwrap();
    });
    let minibatch = Traffic::of(log, || {
        let sample = |state| Sample { state, ..Sample::default() };
        let mut samples: Vec<_> = (0..size as u32).map(sample).collect();
        let (network, weights) = (policy.bind(adam.weights()).unwrap(), adam.weights());
        let found = loss::differentiate(&*network, weights, &states, &mut samples, &config.ppo);
        adam.step(&found.unwrap().1, 1e-3).unwrap();
    });
    println!("{name}\n  a rollout step: {step:?}\n  a minibatch: {minibatch:?}");
    [step, minibatch]
}

#[test]
fn launches_and_copies_stay_within_their_bounds() {
    let Some(log) =
        std::env::var_os("ACGYM_EMULATOR_DRY").and(std::env::var_os("ACGYM_EMULATOR_LOG"))
    else {
        return;
    };
    let [step, minibatch] = traffic("drt_ac19.toml", log.as_ref());
    assert!((1..=80).contains(&step.launches) && minibatch.launches <= 1500);
    assert!(step.uploads[1] <= 200_000 && (1..=3_000_000).contains(&minibatch.uploads[1]));
    assert!(step.downloads[0] <= 2 && minibatch.downloads == [2, 32]);

    let [step, minibatch] = traffic("drt_cpu.toml", log.as_ref());
    assert!((1..=80).contains(&step.launches) && minibatch.launches <= 450);
    assert!(step.uploads[1] <= 200_000 && minibatch.uploads[1] <= 400_000);
    assert!(step.downloads[0] <= 2 && minibatch.downloads == [2, 32]);

    for name in ["canon_ac19.toml", "resnet.toml", "drt_ac19_fast.toml"] {
        assert_eq!(traffic(name, log.as_ref())[1].downloads, [2, 32]);
    }
}
