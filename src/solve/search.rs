//! The flags that choose a search.

use std::path::PathBuf;

use acgym_agents::networks::DeviceKind;
use acgym_agents::networks::model::Model;
use acgym_env::{Balanced, InvalidSetting, Relator};
use acgym_jobs::solver::{MethodName, NetworkConfig, SolverConfig, SolverError};
use acgym_search::{Guide, Measure, PriorityName};
use anyhow::anyhow;

use crate::count;
use crate::failure::{CommandResult, Failure};

#[derive(clap::Args)]
pub struct Search {
    /// How to search
    #[arg(long, default_value = "auto")]
    method: MethodName,
    /// The budget for a row, such as 10000 or 1M [default: 50k for auto, 10k for greedy, none for policy and beam or with --seconds alone]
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
    /// Search for so long, by the clock. With --shorten, spend so much processor time on a shorter proof instead
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// What --seconds is the budget of [default: row]
    #[arg(long, requires = "seconds")]
    per: Option<Per>,
    #[command(flatten)]
    shortening: Shortening,
    /// Fixes the random choices of --shorten, and the noise of beam [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// End at the empty presentation, as a row whose id begins with sac- always does
    #[arg(long)]
    stable: bool,
    #[command(flatten)]
    network: Network,
}

#[derive(clap::Args)]
struct Shortening {
    /// Look for a shorter proof than the first that is found
    #[arg(long, value_name = "IN", num_args = 0..=1, require_equals = true, default_missing_value = "moves")]
    shorten: Option<Measure>,
    /// How hard to look; time grows in proportion [default: 256 or what --seconds allows; 1000 for steps]
    #[arg(long, value_name = "N", value_parser = count::parse, requires = "shorten")]
    shorten_width: Option<u64>,
    /// What guides --shorten: built-in, formula (the control), or a model or run of task = "guide"
    #[arg(long, value_name = "NAME|PATH", requires = "shorten")]
    guide: Option<PathBuf>,
    /// Keep the first proof of auto, which otherwise spends milliseconds on a shorter one
    #[arg(long, conflicts_with = "shorten")]
    first: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Per {
    /// Each row
    Row,
    /// All rows together, by the clock
    Job,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Options of policy and beam")]
struct Network {
    /// A model file, or a run folder [default: the built-in model]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Where the network runs: cpu or cuda [default: cpu]
    #[arg(long)]
    device: Option<DeviceKind>,
    /// The most actions in a path [default: as in the episodes that the model was trained on]
    #[arg(long, value_name = "N", value_parser = count::parse)]
    max_steps: Option<u64>,
    /// How many paths beam keeps [default: 1024]
    #[arg(long, value_name = "N", value_parser = count::parse)]
    width: Option<u64>,
    /// The scale of Gumbel noise in beam's ranking [default: 0]
    #[arg(long, value_name = "SCALE")]
    noise: Option<f32>,
    /// The weight of the network's value in beam's ranking [default: 0]
    #[arg(long, value_name = "WEIGHT")]
    value_weight: Option<f32>,
}

impl Search {
    /// The files that it may read.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let model = self.network.model.iter();
        let model = model.flat_map(|path| [path.clone(), path.join("model.safetensors")]);
        model.chain(self.shortening.guide.as_deref().map(Guide::file))
    }

    /// With `memory` bytes for each row.
    pub fn config(&self, to: Option<Balanced>, memory: usize) -> CommandResult<SolverConfig> {
        let Self { method, shortening, network, .. } = self;
        let of_states = [MethodName::GreedyAc, MethodName::Bfs];
        let states = method.must_be(&of_states, self.states.map(|_| "states"));
        states.map_err(|error| refusal(error.into()))?;
        let guide = shortening.guide.as_deref().map(Guide::named).transpose();
        let model = network.model.as_deref().map(Model::load).transpose();
        Ok(SolverConfig {
            method: *method,
            to,
            nodes: self.nodes.or(self.states),
            max_length: self.max_length.map(usize::from),
            memory: Some(memory),
            priority: self.priority,
            cyclic: self.cyclic,
            shorten: shortening.shorten,
            shorten_width: shortening.shorten_width.map(|width| width as usize),
            seconds: self.seconds,
            per_job: self.per == Some(Per::Job),
            seed: self.seed,
            guide: guide.map_err(Failure::bad_input)?,
            first: shortening.first,
            stable: self.stable,
            network: NetworkConfig {
                model: model.map_err(Failure::bad_input)?,
                device: network.device,
                max_steps: network.max_steps.map(|steps| steps as usize),
                width: network.width.map(|width| width as usize),
                noise: network.noise,
                value_weight: network.value_weight,
            },
        })
    }
}

/// Blames the flag of a setting.
pub fn refusal(error: SolverError) -> Failure {
    match error {
        SolverError::Setting(InvalidSetting { key, cause, .. }) => {
            let (flag, cause) = (key.replace('_', "-"), cause.replace("the method", "--method"));
            Failure::bad_input(anyhow!("--{flag} {cause}"))
        }
        SolverError::Network(error) => error.into(),
        misuse => Failure::bad_input(misuse),
    }
}
