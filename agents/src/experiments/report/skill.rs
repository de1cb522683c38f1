//! What a run has learned, as against what it has come upon: luck earns much of a seen score.

use std::path::Path;

use acgym_env::starts::{Start, Starts};
use acgym_env::vector::VecEnv;
use acgym_env::{AcEnv, ActionSpace, EnvConfig, StableEnv};
use acgym_search::Limits;
use rayon::prelude::*;

use crate::experiments::config::Experiment;
use crate::experiments::datasets::{StableRows, StartRows};
use crate::experiments::error::RunError;
use crate::experiments::run::CONFIG_FILE;
use crate::learning::decode::{DecodeError, Decoder, Decoding};
use crate::learning::ppo::trial::solved_at_first_try;
use crate::learning::stable::StableDecoder;
use crate::networks::model::Model;
use crate::networks::policy::Network;

/// The episodes from each row. On 640 rows, the success rate's standard error is at most 1%.
const TRIES: u64 = 4;

pub struct Skill {
    /// The share of episodes that the model solves, when each benchmark row has as many.
    pub success_rate: f64,
    /// The benchmark rows that the likeliest action solves, within the steps of an episode.
    pub policy: usize,
}

impl Skill {
    pub fn of(folder: &Path) -> Result<Self, RunError> {
        let experiment: Experiment = Experiment::load(&folder.join(CONFIG_FILE), &[])?;
        let model = Model::load(folder)?;
        let network = model.network(Default::default()).map_err(DecodeError::from)?;
        match model.env().action_space {
            ActionSpace::Stable => Self::of_stable(&experiment, &model, network),
            _ => Self::of_ordinary(&experiment, &model, network),
        }
    }

    fn of_ordinary(
        experiment: &Experiment,
        model: &Model,
        network: Box<dyn Network<i8>>,
    ) -> Result<Self, RunError> {
        let rows = StartRows::benchmark(experiment, &mut drop)?;
        let starts = Starts::pinned(rows.iter().map(|row| row.state).collect());
        let reward = experiment.config().reward.build()?;
        let env = AcEnv::new(&one_each(model, rows.len()), reward, starts)?;
        let success_rate = success_rate(env, &*network, |env| {
            rows_of(env.finished().iter().filter(|it| it.is_solved()).map(|it| it.start()))
        })?;
        let decoder = Decoder::new(model, network, likeliest(model), Limits::nodes(u64::MAX))?;
        let policy = decoder.count_solved(rows.par_iter().map(|row| &row.relators))?;
        Ok(Self { success_rate, policy })
    }

    fn of_stable(
        experiment: &Experiment,
        model: &Model,
        network: Box<dyn Network<i8>>,
    ) -> Result<Self, RunError> {
        let rows = StableRows::benchmark(experiment, &mut drop)?;
        let starts = Starts::pinned(rows.iter().map(|row| row.1.clone()).collect());
        let reward = &experiment.config().reward;
        let env = StableEnv::new(&one_each(model, rows.len()), reward, starts)?;
        let success_rate = success_rate(env, &*network, |env| {
            rows_of(env.finished().iter().filter(|it| it.is_solved()).map(|it| it.start()))
        })?;
        let decoder =
            StableDecoder::new(model, network, likeliest(model), Limits::nodes(u64::MAX))?;
        let solves = |(_, row): &(_, _)| Ok(usize::from(decoder.solve(row)?.result.is_ok()));
        let policy = rows.par_iter().map(solves).sum::<Result<usize, DecodeError>>()?;
        Ok(Self { success_rate, policy })
    }
}

/// The model's rules, with an environment for each row.
fn one_each(model: &Model, rows: usize) -> EnvConfig {
    let mut config = model.env().clone();
    config.num_envs = rows;
    config
}

fn likeliest(model: &Model) -> Decoding {
    Decoding::Likeliest { max_steps: model.env().max_steps as usize }
}

/// A pinned row's number is also that of its environment.
fn rows_of(starts: impl Iterator<Item = Start>) -> Vec<usize> {
    starts
        .filter_map(|start| if let Start::Pinned(row) = start { Some(row) } else { None })
        .collect()
}

fn success_rate<E: VecEnv<Token = i8>>(
    mut env: E,
    network: &dyn Network<i8>,
    solved: impl Fn(&E) -> Vec<usize>,
) -> Result<f64, RunError> {
    let tries = (0..TRIES).map(|seed| solved_at_first_try(&mut env, network, &solved, seed));
    let solved: usize = tries.sum::<Result<_, _>>()?;
    Ok(solved as f64 / (TRIES as f64 * env.spec().envs as f64))
}
