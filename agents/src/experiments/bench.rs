//! The workloads that `acgym bench` and the criterion benchmarks time.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use acgym_env::vector::{Action, StepError, VecEnv};
use acgym_env::{Balanced, EnvConfig, Position, Rules, State, dataset};
use candle_core::{Device, Result, Tensor, Var};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::datasets::StartRows;
use super::run::{Notice, RunError, Training};
use crate::Kernels;
use crate::experiments::config::{Config, Experiment};
use crate::learning::ppo::rollout::Sample;
use crate::learning::ppo::{PpoConfig, loss};
use crate::networks::ModelConfig;
use crate::networks::drt::Drt;
use crate::networks::kernels::{InstructionSet, Isa, Lanes, with_isa};
use crate::networks::policy::{Evaluation, Network, Policy, States};

/// An experiment's environments and starts, under uniformly random legal actions.
pub struct RandomPlay {
    env: Box<dyn VecEnv<Token = i8> + Send>,
    rng: Xoshiro256PlusPlus,
    actions: Vec<Action>,
}

impl RandomPlay {
    /// Sets the workload up, with any changes that `edit` makes to the main job.
    pub fn new(edit: impl FnOnce(&mut Config)) -> std::result::Result<Self, RunError> {
        let mut config = Config::default();
        edit(&mut config);
        Self::of(&Experiment::parse(&config.to_toml(), Path::new("defaults"), &[])?, &mut drop)
    }

    /// Sets the workload up.
    pub fn of(
        experiment: &Experiment,
        notify: &mut dyn FnMut(Notice),
    ) -> std::result::Result<Self, RunError> {
        Ok(Self::of_each(experiment, notify, |_| vec![experiment.clone()])?.remove(0))
    }

    /// The same with each of these numbers of environments, of which the same share play the
    /// benchmark. They share its rows, since there may be too few for one each.
    pub fn scaled(
        experiment: &Experiment,
        counts: &[usize],
        notify: &mut dyn FnMut(Notice),
    ) -> std::result::Result<Vec<Self>, RunError> {
        let scale = |envs: usize, rows: usize, Config { env, starts, .. }: &mut Config| {
            let pinned = if starts.pinned_envs > 0 { starts.pinned_envs } else { rows };
            starts.pinned_envs = (pinned * envs / env.num_envs).min(envs - 1).max(1);
            let spare = envs.saturating_sub(starts.pinned_envs + 1);
            starts.exploring_envs = (starts.exploring_envs * envs / env.num_envs).min(spare);
            env.num_envs = envs;
        };
        Self::of_each(experiment, notify, |rows| {
            counts.iter().map(|&envs| experiment.with(|it| scale(envs, rows, it))).collect()
        })
    }

    /// One for each of the `variants` of an experiment that has so many pinned rows.
    fn of_each(
        experiment: &Experiment,
        notify: &mut dyn FnMut(Notice),
        variants: impl Fn(usize) -> Vec<Experiment>,
    ) -> std::result::Result<Vec<Self>, RunError> {
        match experiment.config().env.is_stable() {
            true => Self::on(&StartRows::<Balanced>::load(experiment, notify)?, variants),
            false => Self::on(&StartRows::<State>::load(experiment, notify)?, variants),
        }
    }

    fn on(
        rows: &StartRows<impl Position>,
        variants: impl Fn(usize) -> Vec<Experiment>,
    ) -> std::result::Result<Vec<Self>, RunError> {
        let play = |variant: Experiment| {
            let env = rows.environments(variant.config()).map_err(|error| variant.blame(&error))?;
            let rng = Xoshiro256PlusPlus::seed_from_u64(0);
            Ok(Self { env: Box::new(env), rng, actions: Vec::new() })
        };
        variants(rows.benchmark().len()).into_iter().map(play).collect()
    }

    /// The number of environments.
    pub fn envs(&self) -> usize {
        self.env.spec().envs
    }

    /// Draws an action for each environment, makes it, and lists the legal ones that follow.
    pub fn step(&mut self) -> std::result::Result<(), StepError> {
        self.env.batch().sample_actions(&mut self.rng, &mut self.actions);
        self.env.step(&self.actions).map(drop)
    }
}

/// The paper's network, with initial weights, on the rows of ms1190.
pub struct Forward {
    drt: Drt,
    weights: Var,
    network: Box<dyn Network<i8>>,
    states: States<i8>,
}

impl Forward {
    /// Sets the workload up on the CPU.
    pub fn new(kernels: Kernels) -> Result<Self> {
        Self::on(&Device::Cpu, kernels, None)
    }

    /// Sets the workload up, with each row once or with `count` states, for which the rows repeat.
    pub fn on(device: &Device, kernels: Kernels, count: Option<usize>) -> Result<Self> {
        let env = EnvConfig::default();
        let rules = Rules::new(&env).map_err(candle_core::Error::wrap)?;
        let rows = dataset::load("ms1190").map_err(candle_core::Error::wrap)?;
        let rows = rows.iter().cycle().take(count.unwrap_or(rows.len()));
        let starts =
            rows.map(|row| rules.start(&row.presentation).map_err(candle_core::Error::wrap));
        let states = States::observed(&rules, starts.collect::<Result<Vec<_>>>()?);
        let drt =
            Drt::new(&ModelConfig::default(), &env, kernels).map_err(candle_core::Error::wrap)?;
        let weights = drt.layout().initialise(&mut Xoshiro256PlusPlus::seed_from_u64(0));
        let weights = Var::new(weights, device)?;
        Ok(Self { network: drt.bind(&weights.as_detached_tensor())?, drt, weights, states })
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// The floating-point operations in the matrix products of one [`run`](Self::run), counting no
    /// padding, no illegal action and no elementwise work.
    pub fn flops(&self) -> Result<f64> {
        self.drt.flops(&self.states)
    }

    /// Computes every state's value and log-probabilities, on all threads.
    pub fn run(&self) -> Result<Evaluation> {
        let mut evaluation = Evaluation::default();
        self.states.evaluate(&*self.network, 0, &mut evaluation)?;
        Ok(evaluation)
    }

    /// Computes the gradient of the PPO loss, with one sample in each state.
    pub fn gradient(&self) -> Result<Tensor> {
        let sample = |state| Sample { state, advantage: state as f32, ..Sample::default() };
        let mut samples: Vec<_> = (0..self.states() as u32).map(sample).collect();
        let (network, config) = (self.drt.bind(&self.weights)?, PpoConfig::default());
        Ok(loss::differentiate(
            &*network,
            &self.weights,
            &self.states,
            &mut samples,
            &config,
            None,
        )?
        .1)
    }
}

/// The steps in an experiment's first `updates` updates, and the seconds that each takes, with no run folder.
pub fn time_updates(
    experiment: &Experiment,
    updates: usize,
    notify: &mut dyn FnMut(Notice),
) -> std::result::Result<(u64, Vec<f64>), RunError> {
    let (mut training, _) = Training::start(experiment, notify)?;
    let mut times = Vec::new();
    for _ in 0..updates {
        let start = Instant::now();
        training.update(&mut |_| ControlFlow::Continue(()))?;
        times.push(start.elapsed().as_secs_f64());
    }
    Ok((training.progress().steps, times))
}

/// Floating-point operations a second, with every thread doing nothing but the widest multiply-adds.
pub fn peak_flops() -> f64 {
    let set = InstructionSet::new(Kernels::Auto).expect("the portable kernels run anywhere");
    let attempt = |_| {
        let start = Instant::now();
        let flops: f64 =
            rayon::broadcast(|_| with_isa!(set, |simd| multiply_add(simd))).iter().sum();
        flops / start.elapsed().as_secs_f64()
    };
    (0..5).map(attempt).fold(0.0, f64::max)
}

/// Returns the number of operations done.
fn multiply_add<S: Isa>(simd: S) -> f64 {
    /// Enough independent chains to fill the pipelines, and few enough to stay in registers.
    const CHAINS: usize = 12;
    const ROUNDS: usize = 20_000_000;
    simd.compile(
        #[inline(always)]
        || {
            let half = Lanes::splat(simd, black_box(0.5));
            let mut chains = black_box([half; CHAINS]);
            for _ in 0..ROUNDS {
                for chain in &mut chains {
                    *chain = chain.mul_add(half, half);
                }
            }
            for chain in chains {
                black_box(chain.sum());
            }
        },
    );
    (2 * S::F32_LANES * CHAINS * ROUNDS) as f64
}
