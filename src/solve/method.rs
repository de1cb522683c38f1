//! The flags that choose a search.

use acgym_env::{Presentation, Relator};
use acgym_search::priority::{Automorphic, Blocks};
use acgym_search::{Auto, Baseline, Greedy, Limits, Measure, Method, Shortener};
use anyhow::anyhow;
use clap::ValueEnum;

use super::network::Network;
use crate::count;
use crate::failure::{CommandResult, Failure};

#[derive(clap::Args)]
pub struct Search {
    /// How to search
    #[arg(long, default_value = "auto")]
    method: Name,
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
    priority: Option<Order>,
    /// Look for a shorter proof than the first that is found
    #[arg(long, value_name = "IN", num_args = 0..=1, require_equals = true, default_missing_value = "moves")]
    shorten: Option<Unit>,
    /// How hard to look; time grows in proportion [default: 1000]
    #[arg(long, value_name = "N", value_parser = count::parse, requires = "shorten")]
    shorten_width: Option<u64>,
    #[command(flatten)]
    network: Network,
}

/// What searches one presentation.
pub type Solver = Box<dyn Fn(&Presentation) -> anyhow::Result<acgym_search::Outcome> + Sync>;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Name {
    /// Greedy search modulo automorphisms, which solves most
    Auto,
    /// The paper's greedy search with substitutions
    Greedy,
    /// Greedy search on the 12 elementary actions
    GreedyAc,
    /// Breadth-first search on the 12 elementary actions
    Bfs,
    /// A trained network's likeliest action, with no search
    Policy,
    /// Beam search on a trained network's probabilities
    Beam,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Order {
    /// Total length
    Length,
    /// The sum of the relators' least lengths under automorphisms
    Automorphic,
    /// Length + 20·S + 2·K, on the blocks of one generator
    Blocks,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Unit {
    /// Elementary moves
    Moves,
    /// Substitutions
    Steps,
}

/// What decides a row's result, as JSONL results record it.
#[derive(Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Settings {
    pub method: String,
    /// The other flags, with the budget always among them.
    pub options: String,
}

impl Search {
    /// The method, with `memory` bytes for each row, and what results record of it.
    pub fn solver(&self, memory: usize) -> CommandResult<(Solver, Settings)> {
        self.only_for(&[Name::GreedyAc, Name::Bfs], self.states.map(|_| "--states"))?;
        self.only_for(&[Name::GreedyAc, Name::Bfs], self.cyclic.then_some("--cyclic"))?;
        self.only_for(&[Name::Greedy], self.priority.map(|_| "--priority"))?;
        self.only_for(&[Name::Policy, Name::Beam], self.network.shared_flag())?;
        self.only_for(&[Name::Beam], self.network.beam_flag())?;
        let mut limits = Limits::nodes(self.budget().unwrap_or(u64::MAX)).with_memory(memory);
        limits.max_length = self.max_length.map(usize::from);
        let decode = |decoding| {
            let (decoder, options) = self.network.decoder(decoding, limits)?;
            let solver: Solver = Box::new(move |start| Ok(decoder.solve(start)?));
            Ok((solver, self.settings(Some(options))))
        };
        let method: Box<dyn Method> = match self.method {
            Name::Auto => Box::new(Auto::new(limits)),
            Name::Greedy => match self.priority.unwrap_or(Order::Length) {
                Order::Length => Box::new(Greedy::new(limits)),
                Order::Automorphic => Box::new(Greedy::new(limits).with_priority(Automorphic)),
                Order::Blocks => Box::new(Greedy::new(limits).with_priority(Blocks)),
            },
            Name::GreedyAc => Box::new(Baseline::greedy(limits).with_cyclic_reduction(self.cyclic)),
            Name::Bfs => {
                Box::new(Baseline::breadth_first(limits).with_cyclic_reduction(self.cyclic))
            }
            Name::Policy => return decode(self.network.likeliest()),
            Name::Beam => return decode(self.network.beam()),
        };
        Ok((Box::new(move |start| Ok(method.solve(start)?)), self.settings(None)))
    }

    /// The shortener, if one is wanted, with `memory` bytes for each row.
    pub fn shortener(&self, memory: usize) -> Option<Shortener> {
        let measure = match self.shorten? {
            Unit::Moves => Measure::Moves,
            Unit::Steps => Measure::Steps,
        };
        let width = self.shorten_width.map_or(Shortener::WIDTH, |width| width as usize);
        Some(Shortener::new(measure).with_width(width).with_memory(memory))
    }

    fn settings(&self, network: Option<String>) -> Settings {
        let options = [
            network,
            self.budget().map(|nodes| format!("--nodes {nodes}")),
            self.max_length.map(|letters| format!("--max-length {letters}")),
            self.cyclic.then(|| "--cyclic".to_owned()),
            self.priority.map(|order| format!("--priority {}", spelled(order))),
            self.shorten.map(|unit| format!("--shorten={}", spelled(unit))),
            self.shorten_width.map(|width| format!("--shorten-width {width}")),
        ];
        let options: Vec<String> = options.into_iter().flatten().collect();
        Settings { method: spelled(self.method), options: options.join(" ") }
    }

    fn budget(&self) -> Option<u64> {
        self.nodes.or(self.states).or(match self.method {
            Name::Auto => Some(Auto::NODES),
            Name::Greedy => Some(10_000),
            Name::GreedyAc | Name::Bfs => Some(1_000_000),
            Name::Policy | Name::Beam => None,
        })
    }

    /// Refuses a flag that the chosen method would ignore.
    fn only_for(&self, methods: &[Name], given: Option<&str>) -> CommandResult {
        let Some(flag) = given.filter(|_| !methods.contains(&self.method)) else { return Ok(()) };
        let methods: Vec<String> = methods.iter().copied().map(spelled).collect();
        let (methods, chosen) = (methods.join(" or "), spelled(self.method));
        Err(Failure::bad_input(anyhow!("{flag} is for --method {methods}, not {chosen}")))
    }
}

fn spelled(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no value is skipped").get_name().to_owned()
}
