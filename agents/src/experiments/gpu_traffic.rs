//! What a GPU is asked to do for the shipped configs, counted since we cannot time it.
//!
//! This needs the emulator's log, with `ACGYM_EMULATOR_DRY` set and no other test running, as
//! `scripts/check-cuda.sh` arranges. docs/gpu.md gives the counts.

use std::ops::ControlFlow;
use std::path::Path;

use acgym_env::State;
use acgym_env::vector::VecEnv;
use rand::SeedableRng;

use super::config::{Config, Experiment};
use super::datasets::StartRows;
use super::run::Training;
use crate::learning::ppo::loss;
use crate::learning::ppo::question::Choice;
use crate::learning::ppo::rollout::Sample;
use crate::learning::ppo::table::StateTable;
use crate::networks::policy::{Policy, States};

#[derive(Debug, Default)]
struct Traffic {
    /// With the driver's own fills and copies on the device.
    launches: usize,
    /// How many there are of each of these, and their bytes. The host waits for each download.
    uploads: [usize; 2],
    downloads: [usize; 2],
    allocations: [usize; 2],
}

impl Traffic {
    fn of(log: &Path, work: impl FnOnce()) -> Self {
        std::fs::write(log, "").unwrap();
        work();
        let mut traffic = Self::default();
        for line in std::fs::read_to_string(log).unwrap().lines() {
            let (event, detail) = line.split_once(' ').unwrap();
            let counts = match event {
                "event" | "load" => panic!("the driver is asked for more than work: {line}"),
                "find" if !detail.ends_with("32") && !detail.ends_with("u8") => {
                    panic!("{detail} is not one of Candle's kernels, and is looked up again")
                }
                // Candle's `index_add` and `scatter_add`, which take a whole vector on one thread.
                "launch" if detail.starts_with("ia_") || detail.starts_with("sa_") => {
                    panic!("{detail} adds up a batch on one thread")
                }
                "launch" | "fill" | "move" => {
                    traffic.launches += 1;
                    continue;
                }
                "upload" => &mut traffic.uploads,
                "download" => &mut traffic.downloads,
                "allocate" => &mut traffic.allocations,
                _ => continue,
            };
            *counts = [counts[0] + 1, counts[1] + detail.parse::<usize>().unwrap()];
        }
        traffic
    }
}

fn experiment(name: &str) -> Experiment {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("../configs").join(name);
    Experiment::<Config>::load(&file, &["device=cuda".into()]).unwrap()
}

/// The first updates of a run. The emulator computes nothing, so its policy always takes the second action.
fn updates(name: &str, log: &Path) -> [Traffic; 2] {
    let (mut training, _) = Training::start(&experiment(name), &mut drop).unwrap();
    [1, 2].map(|number| {
        let update = || drop(training.update(&mut |_| ControlFlow::Continue(())).unwrap());
        let traffic = Traffic::of(log, update);
        println!("{name}, update {number}: {traffic:?}");
        traffic
    })
}

/// A rollout step and a minibatch at their worst: on the long states that random play reaches, each
/// counted as new.
fn traffic(name: &str, log: &Path) -> [Traffic; 2] {
    let experiment = experiment(name);
    let (config, mut rng) =
        (experiment.config(), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0));
    let mut env =
        StartRows::<State>::load(&experiment, &mut drop).unwrap().environments(config).unwrap();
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
    let (mut table, last) =
        (StateTable::new(spec.observation_len), states.len() - spec.envs..states.len());
    let ask = |at| (table.insert(states.observation(at), states.legal(at)), Choice::Drawn(0.5));
    let questions = Vec::from_iter(last.map(ask));
    let step = Traffic::of(log, || drop(table.ask(&*network, &questions).unwrap()));
    let minibatch = Traffic::of(log, || {
        let sample = |state| Sample { state, ..Sample::default() };
        let mut samples: Vec<_> = (0..size as u32).map(sample).collect();
        let (network, weights) = (policy.bind(adam.weights()).unwrap(), adam.weights());
        let found =
            loss::differentiate(&*network, weights, &states, &mut samples, &config.ppo, None);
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
    let [first, second] = updates("drt_ac19.toml", log.as_ref());
    assert!(first.allocations[0] > 0 && second.allocations[0] == 0);

    for name in ["drt_ac19.toml", "drt_ac19_fast.toml"] {
        let [step, minibatch] = traffic(name, log.as_ref());
        assert!((1..=15).contains(&step.launches) && minibatch.launches <= 80);
        assert!(step.uploads[1] <= 200_000 && (1..=3_000_000).contains(&minibatch.uploads[1]));
        assert!(step.downloads[0] == 1 && step.downloads[1] <= 30_000);
        assert!(minibatch.downloads[0] == 2 && minibatch.downloads[1] <= 2_000);
    }
    assert_eq!(traffic("resnet.toml", log.as_ref())[1].downloads[0], 2);
}
