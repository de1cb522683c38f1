//! Our own tasks.

use acgym_env::dataset::{Rank, Row};
use acgym_env::{Balanced, InvalidSetting, Position, Presentation, State};
use acgym_search::{Auto, Greedy, Limits, Method};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Setup;
use super::erased::AnyAlgorithm;
use crate::experiments::config::Config;
use crate::experiments::datasets::{self, StartRows};
use crate::experiments::error::RunError;
use crate::learning::generator::GeneratorTraining;
use crate::learning::generator::solver::Solver;
use crate::learning::generator::sources::Sources;
use crate::learning::guide::{GuideTraining, Starts};
use crate::learning::imitation::{Demonstrations, Imitation, Lesson};
use crate::learning::ppo::Ppo;
use crate::orbits::Orbits;

pub(super) fn solver(setup: &mut Setup<'_>) -> Result<Box<dyn AnyAlgorithm>, RunError> {
    check_ppo(setup)?;
    if setup.config().env.is_stable() { ppo::<Balanced>(setup) } else { ppo::<State>(setup) }
}

fn ppo<S: Position>(setup: &mut Setup<'_>) -> Result<Box<dyn AnyAlgorithm>, RunError> {
    let (config, env) = (setup.config(), setup.environments_of::<S>()?);
    let (policy, device) = setup.policy()?;
    Ok(Box::new(Ppo::new(&config.ppo, env, policy, config.seed, &device)?))
}

/// Warns of doubtful settings, and refuses more environments than there is memory for.
fn check_ppo(setup: &mut Setup<'_>) -> Result<(), InvalidSetting> {
    let Config { env, ppo, .. } = setup.config();
    ppo.doubt(env.num_envs).inspect(|doubt| setup.warn(doubt));
    // Each environment's buffers and episode, twice for the copy from before an update, and its
    // samples. The rollout's states come on top, and are checked as they come.
    let steps = (env.max_steps as usize).min(ppo.rollout_steps);
    let each = 1000 + 2 * env.max_length.pow(2) + 70 * steps + 80 * ppo.rollout_steps;
    match acgym_search::available_memory().filter(|&free| free < env.num_envs * each) {
        None => Ok(()),
        Some(free) => {
            let (envs, free) = (env.num_envs, free >> 20);
            let needed = (envs * each) >> 20;
            let cause = format!(
                "is {envs}, which needs over {needed} MiB of memory, and {free} MiB is free"
            );
            Err(InvalidSetting::new("env.num_envs", cause))
        }
    }
}

pub(super) fn generator((): (), setup: &mut Setup<'_>) -> Result<GeneratorTraining, RunError> {
    let Config { generator, ppo, env, sources, solver, seed, .. } = setup.config();
    check_ppo(setup)?;
    // A bad model is reported before the long search.
    let opponent = Solver::new(solver)?;
    let rows = setup.rows(choose_sources)?;
    let rows = (&*rows, sources.max_nodes);
    Ok(GeneratorTraining::new((generator, ppo), env.num_envs, rows, opponent, *seed)?)
}

fn choose_sources(setup: &mut Setup<'_>) -> Result<Sources, RunError> {
    let Config { sources: config, generator, seed, .. } = setup.config();
    let rows = datasets::load(
        setup.experiment,
        "sources.dataset",
        &config.dataset,
        Rank::Two,
        setup.notify,
    )?;
    let wanted = format!("need {} to {} nodes", config.min_nodes, config.max_nodes);
    setup.status(format!("searching {} for {} rows that {wanted}", config.dataset, config.rows));
    let sources = Sources::choose(&rows, config, generator.max_length, *seed)?;
    let (training, held_out) = (sources.training.len(), sources.held_out.len());
    if held_out == 0 {
        let letters = generator.max_length;
        let cause = format!(
            "has fewer than two orbits with rows of at most {letters} letters that {wanted}"
        );
        return Err(InvalidSetting::new("sources.dataset", cause).into());
    }
    setup.status(format!("found {training} rows to train on, and {held_out} to hold out"));
    Ok(sources)
}

#[derive(Serialize, Deserialize)]
struct Lessons {
    lessons: Vec<Lesson>,
    held_out: Vec<Presentation>,
}

pub(super) fn imitation((): (), setup: &mut Setup<'_>) -> Result<Imitation, RunError> {
    let config = setup.config();
    // A device that cannot be had is reported before the long search.
    let policy = setup.policy()?;
    let rows = setup.rows(find_lessons)?;
    setup.taken.held_out = rows.held_out.clone();
    setup.trains_on(&config.starts.dataset, rows.lessons.par_iter().map(|lesson| lesson.0));
    let (settings, lessons) = ((&config.pretrain, &config.ppo), rows.lessons[..].into());
    Ok(Imitation::new(settings, config.rules()?, lessons, policy, config.seed)?)
}

fn find_lessons(setup: &mut Setup<'_>) -> Result<Lessons, RunError> {
    let config = setup.config();
    let (rules, nodes) = (config.rules::<State>()?, config.pretrain.nodes);
    let StartRows { dataset, held_out, .. } = StartRows::unpinned(setup.experiment, setup.notify)?;
    setup.status(format!("searching {} rows, at {nodes} nodes each", dataset.len()));
    let limits = Limits::nodes(nodes).with_max_length(rules.max_length());
    let method: Box<dyn Method> = match config.env.automorphisms {
        true => Box::new(Auto::new(limits)),
        false => Box::new(Greedy::new(limits)),
    };
    let Demonstrations { mut lessons, solved, steps: [found, shortened] } =
        Demonstrations::new(&rules, &dataset, &*method, config.seed);
    // A path from another orbit may still pass through one that is held out.
    Orbits::of_rows(&held_out).remove_from(&mut lessons, |lesson| &lesson.0);
    if lessons.is_empty() {
        let cause = format!("has no row that search solves in {nodes} nodes");
        return Err(InvalidSetting::new("starts.dataset", cause).into());
    }
    setup.status(format!(
        "found {solved} paths, of {found:.1} steps on average and {shortened:.1} once shortened, \
         with {} states to learn from",
        lessons.len()
    ));
    Ok(Lessons { lessons, held_out })
}

pub(super) fn guide((): (), setup: &mut Setup<'_>) -> Result<GuideTraining, RunError> {
    let config = setup.config();
    Ok(GuideTraining::new(&config.guide, setup.rows(choose_starts)?, config.seed)?)
}

fn choose_starts(setup: &mut Setup<'_>) -> Result<Starts, RunError> {
    let Config { guide, held_out, seed, .. } = setup.config();
    let mut load = |key, source: &str| -> Result<Vec<Presentation>, RunError> {
        let rows: Vec<Row> =
            datasets::load(setup.experiment, key, source, Rank::Two, setup.notify)?;
        Ok(rows.iter().map(Row::pair).collect())
    };
    let mut starts = match held_out.dataset.as_str() {
        "" => Starts::default(),
        source => Starts::clear_of(&load("held_out.dataset", source)?),
    };
    for source in &guide.datasets {
        if !starts.add(&load("guide.datasets", source)?, guide.max_length, *seed) {
            let cause = format!(
                "has {source:?}, which has no row of determinant ±1 and at most {} letters that \
                 is not held out",
                guide.max_length
            );
            return Err(InvalidSetting::new("guide.datasets", cause).into());
        }
    }
    Ok(starts)
}
