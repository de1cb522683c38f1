//! Every setting of a training run.

use std::collections::BTreeMap;

use acgym_env::reward::RewardConfig;
use acgym_env::starts::Sampler;
use acgym_env::{Balanced, EnvConfig, InvalidSetting, OwnSettings, Position, Rules};
use candle_core::{DType, Device, Tensor};
use serde::{Deserialize, Serialize};
use toml::Value;

use super::{FileKind, HeldOutConfig, PathSetting, Settings};
use crate::Kernels;
use crate::learning::generator::{GeneratorConfig, SolverConfig, SourcesConfig};
use crate::learning::guide::GuideConfig;
use crate::learning::imitation::PretrainConfig;
use crate::learning::ppo::PpoConfig;
use crate::networks::{AnyPolicy, DeviceKind, ModelConfig};

/// Every setting of a training run. The defaults are the paper's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Config {
    /// What is trained: a `solver` by PPO or by `imitation`, a `generator`, a `guide`, or whatever
    /// has been [registered](crate::experiments::tasks::register).
    pub task: String,
    /// Fixes the initial weights and every random choice.
    pub seed: u64,
    /// Where the network runs.
    pub device: DeviceKind,
    /// Which code evaluates the network on the processor.
    pub kernels: Kernels,
    /// A model file or run folder whose weights replace the initial ones, or empty for none.
    pub start_from: String,
    /// The environments.
    pub env: EnvConfig,
    /// Where episodes start.
    pub starts: StartsConfig,
    /// The reward.
    pub reward: RewardConfig,
    /// The network.
    pub model: ModelConfig,
    /// The generator.
    pub generator: GeneratorConfig,
    /// Its opponent.
    pub solver: SolverConfig,
    /// Where its episodes start.
    pub sources: SourcesConfig,
    /// PPO.
    pub ppo: PpoConfig,
    /// Imitation.
    pub pretrain: PretrainConfig,
    /// Expert iteration.
    pub guide: GuideConfig,
    /// The rows that training keeps clear of, and is scored on.
    pub held_out: HeldOutConfig,
    /// The run folder.
    pub run: RunConfig,
    /// The table of a [registered](crate::experiments::tasks::register) task, under its name.
    #[serde(flatten)]
    pub own: BTreeMap<String, OwnSettings>,
}

impl Default for Config {
    fn default() -> Self {
        let (seed, device, kernels, start_from, env, starts, reward, model) = Default::default();
        let (generator, solver, sources, ppo, pretrain, guide, held_out, run) = Default::default();
        Self {
            task: "solver".into(),
            seed,
            device,
            kernels,
            start_from,
            env,
            starts,
            reward,
            model,
            generator,
            solver,
            sources,
            ppo,
            pretrain,
            guide,
            held_out,
            run,
            own: BTreeMap::new(),
        }
    }
}

/// The `[starts]` table. A source is whatever [`acgym_env::dataset::load`] takes, or empty for none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StartsConfig {
    /// The benchmark: rows that each have an environment to themselves.
    pub pinned: String,
    /// If not 0, only this many environments share them, and favour those not yet mastered.
    pub pinned_envs: usize,
    /// The rows that the other environments draw from.
    pub dataset: String,
    /// How they draw.
    pub sampler: Sampler,
    /// So many environments start from states that were met on pinned rows with no known path.
    pub exploring_envs: usize,
    /// The most steps in one of their episodes.
    pub exploring_steps: u32,
}

impl Default for StartsConfig {
    fn default() -> Self {
        Self {
            pinned: "ms640".into(),
            pinned_envs: 0,
            dataset: "ac19".into(),
            sampler: Sampler::Adaptive,
            exploring_envs: 0,
            exploring_steps: 24,
        }
    }
}

impl StartsConfig {
    /// Whether episodes may start at states that are in no dataset.
    pub fn explores(&self) -> bool {
        self.exploring_envs > 0 && !self.pinned.is_empty()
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
        match self.env.is_stable() {
            true => drop(self.reward.build_for::<Balanced>()?),
            false => drop(self.reward.build()?),
        }
        self.model.validate()?;
        self.generator.validate()?;
        self.solver.validate()?;
        self.sources.validate()?;
        if self.ignores("ppo").is_none() {
            self.ppo.validate(self.env.num_envs)?;
        }
        self.pretrain.validate()?;
        self.guide.validate()?;
        self.held_out.validate()?;
        InvalidSetting::check("starts.pinned_envs", self.starts.pinned_envs, 0..=1_000_000)?;
        InvalidSetting::check("starts.exploring_envs", self.starts.exploring_envs, 0..=1_000_000)?;
        InvalidSetting::check(
            "starts.exploring_steps",
            self.starts.exploring_steps,
            1..=1_000_000,
        )?;
        if !self.held_out.dataset.is_empty() && self.env.is_stable() {
            let cause = "needs two generators, and so another action space than stable";
            return Err(InvalidSetting::new("held_out.dataset", cause));
        }
        if !self.held_out.dataset.is_empty() && self.starts.explores() {
            let cause = "would not be held out: exploring starts from whatever states it meets. \
                         Set starts.exploring_envs = 0";
            return Err(InvalidSetting::new("held_out.dataset", cause));
        }
        if self.task == "generator" && self.ppo.replay_steps > 0 {
            return Err(InvalidSetting::new("ppo.replay_steps", "needs task = \"solver\""));
        }
        if self.task == "imitation" {
            self.validate_imitation()?;
        }
        InvalidSetting::check(
            "run.checkpoint_seconds",
            self.run.checkpoint_seconds,
            0.0..=f64::INFINITY,
        )?;
        InvalidSetting::check("run.keep_checkpoints", self.run.keep_checkpoints, 1..=1_000_000)?;
        InvalidSetting::check("seed", self.seed, 0..=i64::MAX.cast_unsigned())
    }

    fn validate_imitation(&self) -> Result<(), InvalidSetting> {
        let (key, cause) = if !self.substitutes() {
            (
                "env.action_space",
                "must be substitution to pretrain: search solutions are made of those",
            )
        } else if self.model.kind == "length_walk" {
            ("model.kind", "is length_walk, which has no weights to pretrain")
        } else if self.starts.dataset.is_empty() {
            ("starts.dataset", "is empty, so there is nothing to search and imitate")
        } else {
            return Ok(());
        };
        Err(InvalidSetting::new(key, cause))
    }

    /// The rules that a solver's environments play by.
    pub(crate) fn rules<S: Position>(&self) -> Result<Rules<S>, InvalidSetting> {
        let rules = Rules::of(&self.env)?;
        Ok(rules.ending_at_primitive(self.reward.build_for::<S>()?.ends_at_primitive()))
    }

    /// Whether a solver's actions are substitutions.
    pub fn substitutes(&self) -> bool {
        Rules::new(&self.env).is_ok_and(|rules| rules.substitutes())
    }

    /// A solver's policy, and a device that can run it.
    pub(crate) fn policy(&self) -> Result<(AnyPolicy, Device), InvalidSetting> {
        let (policy, device) = (self.model.build(&self.env, self.kernels)?, self.device.open()?);
        // A GPU may refuse a tensor of no weights, and would have nothing to do with it.
        let device = if policy.layout().size() == 0 { Device::Cpu } else { device };
        // So that a job fails before it writes anything.
        let weights = Tensor::zeros(policy.layout().size(), DType::F32, &device);
        weights.and_then(|weights| policy.bind(&weights)).map_err(|error| {
            InvalidSetting::new("device", format!("cannot run the network: {error}"))
        })?;
        Ok((policy, device))
    }

    /// Each key in use that has another value in `other`, with its value here and there. A part's
    /// own key that only one of them has follows from a difference in the choice of part.
    pub(crate) fn differences(&self, other: &Self) -> impl Iterator<Item = (String, Value, Value)> {
        let mut theirs = other.settings();
        self.in_order().into_iter().filter_map(move |(key, here)| {
            let there = theirs.remove(&key).filter(|there| *there != here)?;
            self.ignores(&key).is_none().then_some((key, here, there))
        })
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
    const KIND: FileKind = FileKind::Run;

    fn check(&self) -> Result<(), InvalidSetting> {
        self.validate()
    }

    fn settle(&mut self, layer_of: &dyn Fn(&str) -> Option<usize>) {
        self.follow_swaps(layer_of);
    }

    fn paths(&mut self) -> Vec<PathSetting<'_>> {
        let mut paths = vec![
            PathSetting::model(&mut self.start_from),
            PathSetting::dataset(&mut self.held_out.dataset),
            PathSetting::dataset(&mut self.starts.pinned),
            PathSetting::dataset(&mut self.starts.dataset),
            PathSetting::dataset(&mut self.sources.dataset),
            PathSetting::model(&mut self.solver.model),
        ];
        paths.extend(self.guide.datasets.iter_mut().map(PathSetting::dataset));
        paths
    }

    fn ignores(&self, key: &str) -> Option<&'static str> {
        let table = key.split('.').next().unwrap_or_default();
        if self.task == "guide" {
            let is_used = ["task", "seed", "guide", "run"].contains(&table)
                || ["held_out", "held_out.dataset"].contains(&key);
            return (!is_used).then_some("has no meaning when task = \"guide\"");
        }
        if table == "guide" {
            return Some("needs task = \"guide\"");
        }
        let is_shared = ["task", "seed", "ppo", "run"].contains(&table) || key == "env.num_envs";
        match (self.task.as_str(), ["generator", "solver", "sources"].contains(&table)) {
            (task, true) if task != "generator" => Some("needs task = \"generator\""),
            ("generator", false) if !is_shared => Some("has no meaning when task = \"generator\""),
            (task, _)
                if !["solver", "generator", "imitation"].contains(&task)
                    && ["ppo", "pretrain"].contains(&table) =>
            {
                Some("has no meaning for this task")
            }
            _ => None,
        }
    }
}
