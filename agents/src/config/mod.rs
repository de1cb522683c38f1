//! An experiment's settings, from a TOML file and `--set` overrides.

mod reader;

use std::collections::BTreeMap;
use std::path::Path;

use acgym_env::reward::RewardConfig;
use acgym_env::starts::Sampler;
use acgym_env::{EnvConfig, InvalidSetting};
use serde::{Deserialize, Serialize};

pub use self::reader::{ConfigError, Experiment};
use crate::Kernels;
use crate::drt::DrtConfig;
use crate::ppo::PpoConfig;

/// Every setting of a training run. The defaults are the paper's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// Fixes the initial weights and every random choice.
    pub seed: u64,
    /// Where the network runs.
    pub device: DeviceKind,
    /// Which code evaluates the network.
    pub kernels: Kernels,
    /// The environments.
    pub env: EnvConfig,
    /// Where episodes start.
    pub starts: StartsConfig,
    /// The reward.
    pub reward: RewardConfig,
    /// The network.
    pub model: DrtConfig,
    /// The learning algorithm.
    pub ppo: PpoConfig,
    /// The run folder.
    pub run: RunConfig,
}

/// Where the network runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DeviceKind {
    /// The processor.
    #[default]
    Cpu,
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
        self.ppo.validate(self.env.num_envs)?;
        InvalidSetting::check(
            "run.checkpoint_seconds",
            self.run.checkpoint_seconds,
            0.0..=f64::INFINITY,
        )?;
        InvalidSetting::check("run.keep_checkpoints", self.run.keep_checkpoints, 1..=1_000_000)?;
        InvalidSetting::check("seed", self.seed, 0..=i64::MAX.cast_unsigned())
    }

    /// Every setting, as a file that gives this config again.
    ///
    /// # Panics
    /// If an integer is past TOML's 2⁶³ − 1.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).expect("integers fit in TOML")
    }

    /// Every setting under its dotted key.
    pub(crate) fn settings(&self) -> BTreeMap<String, toml::Value> {
        let mut settings = BTreeMap::new();
        for (name, value) in toml::Table::try_from(self).expect("integers fit in TOML") {
            match value {
                toml::Value::Table(table) => {
                    settings.extend(
                        table.into_iter().map(|(key, value)| (format!("{name}.{key}"), value)),
                    );
                }
                value => settings.extend([(name, value)]),
            }
        }
        settings
    }
}

/// Makes `source` an absolute path if it names a file in one of `folders`, so that the resolved
/// config works from anywhere.
fn anchor(source: &mut String, folders: &[&Path]) {
    if source.is_empty() || acgym_env::dataset::is_built_in(source) {
        return;
    }
    let file = folders.iter().map(|folder| folder.join(&*source)).find(|path| path.is_file());
    if let Some(Ok(path)) = file.map(std::path::absolute)
        && let Some(path) = path.to_str()
    {
        path.clone_into(source);
    }
}
