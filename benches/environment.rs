//! The environments and the start samplers.

use acgym_agents::experiments::bench::RandomPlay;
use acgym_env::reward::RewardConfig;
use acgym_env::starts::{Sampler, Starts};
use acgym_env::vector::VecEnv;
use acgym_env::{AcEnv, EnvConfig, Overflow, Presentation, Rules};
use criterion::{Criterion, Throughput};

fn random_play(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("random play");
    for space in ["substitution", "ac14", "ac12"] {
        for overflow in [Overflow::Noop, Overflow::Mask] {
            let play = RandomPlay::new(|it| {
                (it.env.action_space, it.env.overflow) = (space.into(), overflow)
            });
            let mut play = play.unwrap();
            group.throughput(Throughput::Elements(play.envs() as u64));
            group.bench_function(format!("{space:?}, {overflow:?}"), |b| {
                b.iter(|| play.step().unwrap())
            });
        }
    }
}

/// Episodes of one step, so that every step updates a row's weight and draws another row.
fn samplers(criterion: &mut Criterion) {
    let mut config = EnvConfig::default();
    config.max_steps = 1;
    let row = Presentation::from_letters("xxYYY", "xyxYXY").unwrap();
    let (row, actions) =
        (Rules::new(&config).unwrap().start(&row).unwrap(), vec![0; config.num_envs]);
    let mut group = criterion.benchmark_group("restart");
    group.throughput(Throughput::Elements(config.num_envs as u64));
    for sampler in [Sampler::Uniform, Sampler::Adaptive] {
        for rows in [1_100, 1_100_000] {
            let (reward, starts) =
                (RewardConfig::default().build(), Starts::sampled(vec![row; rows], sampler));
            let mut env = AcEnv::new(&config, reward.unwrap(), starts).unwrap();
            group.bench_function(format!("{sampler:?}, {rows} rows"), |b| {
                b.iter(|| env.step(&actions).is_ok())
            });
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    random_play(&mut criterion);
    samplers(&mut criterion);
    criterion.final_summary();
}
