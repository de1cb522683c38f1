//! An experiment's settings, from a TOML file and `--set` overrides.

mod device;
pub(crate) mod entry;
pub(crate) mod layer;
pub(crate) mod reader;
mod settings;

use acgym_env::reward::RewardConfig;
use acgym_env::starts::Sampler;
use acgym_env::{EnvConfig, InvalidSetting};
use serde::{Deserialize, Serialize};

pub use self::device::DeviceKind;
pub use self::reader::{ConfigError, Experiment};
pub(crate) use self::settings::Settings;
use crate::Kernels;
use crate::drt::DrtConfig;
use crate::generator::{GeneratorConfig, SolverConfig, SourcesConfig};
use crate::ppo::PpoConfig;

/// Every setting of a training run. The defaults are the paper's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// What is trained.
    pub task: Task,
    /// Fixes the initial weights and every random choice.
    pub seed: u64,
    /// Where the network runs.
    pub device: DeviceKind,
    /// Which code evaluates the network on the processor.
    pub kernels: Kernels,
    /// The environments.
    pub env: EnvConfig,
    /// Where episodes start.
    pub starts: StartsConfig,
    /// The reward.
    pub reward: RewardConfig,
    /// The network.
    pub model: DrtConfig,
    /// The generator.
    pub generator: GeneratorConfig,
    /// Its opponent.
    pub solver: SolverConfig,
    /// Where its episodes start.
    pub sources: SourcesConfig,
    /// The learning algorithm.
    pub ppo: PpoConfig,
    /// The run folder.
    pub run: RunConfig,
}

/// What is trained. The settings of one task are refused in a config for the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Task {
    /// An agent that trivialises presentations.
    #[default]
    Solver,
    /// An agent that makes them harder.
    Generator,
}

/// The `[starts]` table. A source is whatever [`acgym_env::dataset::load`] takes, or empty for none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StartsConfig {
    /// The benchmark: rows that each have an environment to themselves.
    pub pinned: String,
    /// The rows that the other environments draw from.
    pub dataset: String,
    /// How they draw.
    pub sampler: Sampler,
}

impl Default for StartsConfig {
    fn default() -> Self {
        Self { pinned: "ms640".into(), dataset: "ac19".into(), sampler: Sampler::Adaptive }
    }
}

/// The `[run]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RunConfig {
    /// A checkpoint follows the first update that ends this long after the last one.
    pub checkpoint_seconds: f64,
    /// How many of the latest checkpoints are kept.
    pub keep_checkpoints: usize,
}

impl Default for RunConfig {
    fn default() -> Self {
        Self { checkpoint_seconds: 60.0, keep_checkpoints: 3 }
    }
}

impl Config {
    /// Checks every setting that can be judged without reading a dataset.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        self.env.validate()?;
        self.reward.build()?;
        self.model.validate()?;
        self.generator.validate()?;
        self.solver.validate()?;
        self.sources.validate()?;
        self.ppo.validate(self.env.num_envs)?;
        InvalidSetting::check(
            "run.checkpoint_seconds",
            self.run.checkpoint_seconds,
            0.0..=f64::INFINITY,
        )?;
        InvalidSetting::check("run.keep_checkpoints", self.run.keep_checkpoints, 1..=1_000_000)?;
        InvalidSetting::check("seed", self.seed, 0..=i64::MAX.cast_unsigned())
    }

    /// Every setting of its task, as a file that gives this config again.
    ///
    /// # Panics
    /// If an integer is past TOML's 2⁶³ − 1.
    pub fn to_toml(&self) -> String {
        let (mut text, mut heading) = (String::new(), "");
        let settings = self.in_order();
        for (key, value) in settings.iter().filter(|(key, _)| self.ignores(key).is_none()) {
            let (table, name) = key.split_once('.').unwrap_or(("", key));
            if std::mem::replace(&mut heading, table) != table {
                text += &format!("\n[{table}]\n");
            }
            text += &format!("{name} = {value}\n");
        }
        text
    }
}

impl Settings for Config {
    fn check(&self) -> Result<(), InvalidSetting> {
        self.validate()
    }

    fn paths(&mut self) -> Vec<&mut String> {
        vec![
            &mut self.starts.pinned,
            &mut self.starts.dataset,
            &mut self.sources.dataset,
            &mut self.solver.model,
        ]
    }

    fn ignores(&self, key: &str) -> Option<&'static str> {
        let table = key.split('.').next().unwrap_or_default();
        let is_shared = ["task", "seed", "ppo", "run"].contains(&table) || key == "env.num_envs";
        match (self.task, ["generator", "solver", "sources"].contains(&table)) {
            (Task::Solver, true) => Some("needs task = \"generator\""),
            (Task::Generator, false) if !is_shared => {
                Some("has no meaning when task = \"generator\"")
            }
            _ => None,
        }
    }
}
