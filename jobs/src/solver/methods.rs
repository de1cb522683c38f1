//! What each name of a method stands for.

use acgym_agents::learning::decode::Decoder;
use acgym_env::Presentation;
use acgym_env::dataset::Row;
use acgym_search::{Auto, Baseline, Method, Outcome, PriorityName};

use super::config::{MethodName, SolverConfig};
use super::error::SolverError;
use super::network::{Player, decode};

/// What searches one presentation.
pub(super) enum Search {
    /// A prover brings it rows of any rank.
    Pair(Box<SolvePair>),
    /// A model of stable moves takes every rank itself.
    Stable(Box<dyn Decoder>),
}

type SolvePair = dyn Fn(&Presentation) -> anyhow::Result<Outcome> + Send + Sync;

/// The method that `config` names, and the flags that results record for it beside the config's.
pub(super) fn build(
    config: &SolverConfig,
    rows: &[Row],
) -> Result<(Search, Vec<String>), SolverError> {
    let (limits, cyclic) = (config.limits(), config.cyclic);
    let method: Box<dyn Method + Send> = match config.method {
        MethodName::Auto => Box::new(Auto::new(limits)),
        MethodName::Greedy => config.priority.unwrap_or(PriorityName::Length).greedy(limits),
        MethodName::GreedyAc => Box::new(Baseline::greedy(limits).with_cyclic_reduction(cyclic)),
        MethodName::Bfs => Box::new(Baseline::breadth_first(limits).with_cyclic_reduction(cyclic)),
        MethodName::Policy | MethodName::Beam => return learned(config, rows),
    };
    Ok((Search::Pair(Box::new(move |start| Ok(method.solve(start)?))), Vec::new()))
}

fn learned(config: &SolverConfig, rows: &[Row]) -> Result<(Search, Vec<String>), SolverError> {
    let is_beam = config.method == MethodName::Beam;
    // A GPU plays the rows that it expects at once, under no row's limit on time.
    let rows = if config.search_time().is_some() { &[] } else { rows };
    let Player { decoder, is_stable, flags } =
        config.network.player(is_beam, (config.limits(), config.seed.unwrap_or(0)), rows)?;
    let search = match is_stable {
        false => Search::Pair(Box::new(move |start| decode(&*decoder, &start.into()))),
        true if config.stable && config.shorten.is_none() => Search::Stable(decoder),
        true => return Err(SolverError::StableModel),
    };
    Ok((search, flags))
}
