//! The `[generator]`, `[solver]` and `[sources]` tables. The defaults are the paper's.

use acgym_env::{InvalidSetting, Relator};
use serde::{Deserialize, Serialize};

/// The generator's moves, network and reward.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GeneratorConfig {
    /// An automorphism that would make the total length greater than this is skipped.
    pub max_length: usize,
    /// The actions in an episode.
    pub actions: usize,
    /// The most automorphisms in one action.
    pub automorphisms: usize,
    /// The width of both hidden layers, in the actor and in the critic.
    pub hidden: usize,
    /// Subtracted if the solver succeeds.
    pub solved_weight: f64,
    /// Paid for each substitution in the solver's path.
    pub path_weight: f64,
    /// Paid for each letter by which the solver's longest node exceeds its start.
    pub increase_weight: f64,
    /// Paid for each node of the solver.
    pub nodes_weight: f64,
}

impl Default for GeneratorConfig {
    fn default() -> Self {
        Self {
            max_length: 30,
            actions: 10,
            automorphisms: 4,
            hidden: 128,
            solved_weight: 10_000.0,
            path_weight: 1.0,
            increase_weight: 1000.0,
            nodes_weight: 10.0,
        }
    }
}

impl GeneratorConfig {
    /// Checks that each setting is in range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("generator.max_length", self.max_length, 2..=Relator::CAPACITY)?;
        InvalidSetting::check("generator.actions", self.actions, 1..=1000)?;
        InvalidSetting::check("generator.automorphisms", self.automorphisms, 1..=6)?;
        InvalidSetting::check("generator.hidden", self.hidden, 1..=2048)?;
        [
            ("generator.solved_weight", self.solved_weight),
            ("generator.path_weight", self.path_weight),
            ("generator.increase_weight", self.increase_weight),
            ("generator.nodes_weight", self.nodes_weight),
        ]
        .into_iter()
        .try_for_each(|(key, weight)| InvalidSetting::check(key, weight, -1e9..=1e9))
    }
}

/// The generator's opponent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SolverConfig {
    /// How it searches.
    pub method: SolverMethod,
    /// Its budget for each presentation.
    pub nodes: u64,
    /// The model file of a policy.
    pub model: String,
}

/// How the generator's opponent searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SolverMethod {
    /// Greedy search with substitutions.
    Greedy,
    /// A trained network's likeliest action.
    Policy,
}

impl Default for SolverConfig {
    fn default() -> Self {
        Self { method: SolverMethod::Greedy, nodes: 10_000, model: String::new() }
    }
}

impl SolverConfig {
    /// Checks that the settings make sense together.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("solver.nodes", self.nodes, 1..=10_000_000)?;
        match (self.method, self.model.is_empty()) {
            (SolverMethod::Policy, true) => {
                Err(InvalidSetting::new("solver.method", "is policy, which needs solver.model"))
            }
            (SolverMethod::Greedy, false) => {
                Err(InvalidSetting::new("solver.model", "is for solver.method = \"policy\""))
            }
            _ => Ok(()),
        }
    }
}

/// The presentations that the game starts from: rows that greedy search solves, but not too easily.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SourcesConfig {
    /// Where they come from.
    pub dataset: String,
    /// The fewest nodes that greedy search may need on one.
    pub min_nodes: u64,
    /// The most. It is also the budget at which held-out rows are judged.
    pub max_nodes: u64,
    /// The most rows to take, no two from one orbit under automorphisms.
    pub rows: usize,
    /// The share of them that is never trained on.
    pub held_out: f64,
}

impl Default for SourcesConfig {
    fn default() -> Self {
        Self {
            dataset: "ac19".into(),
            min_nodes: 5000,
            max_nodes: 10_000,
            rows: 1007,
            held_out: 0.2,
        }
    }
}

impl SourcesConfig {
    /// Checks that each setting is in range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("sources.max_nodes", self.max_nodes, 1..=10_000_000)?;
        InvalidSetting::check("sources.min_nodes", self.min_nodes, 0..=self.max_nodes)?;
        InvalidSetting::check("sources.rows", self.rows, 2..=10_000_000)?;
        InvalidSetting::check("sources.held_out", self.held_out, 0.0..=1.0)
    }
}
