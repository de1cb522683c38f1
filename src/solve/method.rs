//! The flags that choose a search.

use acgym_agents::learning::decode::Decoder;
use acgym_env::dataset::Row;
use acgym_env::{InvalidSetting, Presentation, Relator};
use acgym_jobs::Settings;
use acgym_search::{MethodName, Outcome, PriorityName, SearchConfig};
use anyhow::anyhow;

use super::network::Network;
use super::shortening::Shortening;
use crate::count;
use crate::failure::{CommandResult, Failure};

#[derive(clap::Args)]
pub struct Search {
    /// How to search
    #[arg(long, default_value = "auto")]
    method: MethodName,
    /// The budget for a row, such as 10000 or 1M [default: 50k for auto, 10k for greedy, none for policy and beam]
    #[arg(long, value_name = "N", value_parser = count::parse)]
    nodes: Option<u64>,
    /// The budget of greedy-ac and bfs, in states seen [default: 1M]
    #[arg(long, value_name = "N", value_parser = count::parse, conflicts_with = "nodes")]
    states: Option<u64>,
    /// The most letters in a relator, up to 63 [default: 29 or 63 for auto, 24 for greedy, 36 for greedy-ac and bfs, or the model's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=Relator::CAPACITY as i64))]
    max_length: Option<u8>,
    /// Let greedy-ac and bfs reduce relators cyclically after each action
    #[arg(long)]
    cyclic: bool,
    /// The order in which greedy tries states [default: length]
    #[arg(long)]
    priority: Option<PriorityName>,
    #[command(flatten)]
    pub shortening: Shortening,
    /// End at the empty presentation, as a row whose id begins with sac- always does
    #[arg(long)]
    stable: bool,
    #[command(flatten)]
    pub network: Network,
}

/// What searches one presentation.
pub enum Solver {
    Pair(Box<SolvePair>),
    /// A model of stable moves takes every rank itself.
    Stable(Box<dyn Decoder>),
}

type SolvePair = dyn Fn(&Presentation) -> anyhow::Result<Outcome> + Sync;

impl Search {
    /// With `memory` bytes for each row.
    pub fn config(&self, memory: usize) -> CommandResult<SearchConfig> {
        let mut config = SearchConfig::default();
        config.method = self.method;
        config.nodes = self.nodes.or(self.states);
        config.max_length = self.max_length.map(usize::from);
        config.memory = Some(memory);
        config.priority = self.priority;
        config.cyclic = self.cyclic;
        config.stable = self.stable;
        self.shortening.configure(&mut config)?;
        Ok(config)
    }

    /// The method, and what results record of it.
    pub fn solver(
        &self,
        config: &SearchConfig,
        rows: &[Row],
        more_flags: impl Iterator<Item = String>,
    ) -> CommandResult<(Solver, Settings)> {
        use MethodName::{Beam, Bfs, GreedyAc, Policy};
        let (method, network) = (self.method, &self.network);
        config.validate().map_err(refusal)?;
        method.must_be(&[GreedyAc, Bfs], self.states.map(|_| "states")).map_err(refusal)?;
        method.must_be(&[Policy, Beam], network.shared_flag()).map_err(refusal)?;
        method.must_be(&[Beam], network.beam_flag()).map_err(refusal)?;

        let (solver, mut flags) = if let Policy | Beam = method {
            network.decoder(method, config.limits(), rows)?
        } else {
            let method = config.build().map_err(refusal)?;
            (Solver::Pair(Box::new(move |start| Ok(method.solve(start)?))), Vec::new())
        };
        if matches!(solver, Solver::Stable(_)) && (!self.stable || config.shorten.is_some()) {
            let error = anyhow!("a model of stable moves needs --stable, and takes no --shorten");
            return Err(Failure::bad_input(error));
        }
        flags.extend(config.flags().chain(self.shortening.flag()).chain(more_flags));
        Ok((solver, Settings { method: method.to_string(), options: flags.join(" ") }))
    }
}

/// Blames the flag of a setting.
pub fn refusal(InvalidSetting { key, cause, .. }: InvalidSetting) -> Failure {
    let (flag, cause) = (key.replace('_', "-"), cause.replace("for the method", "for --method"));
    Failure::bad_input(anyhow!("--{flag} {cause}"))
}
