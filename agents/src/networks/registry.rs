//! Networks by name.

use std::sync::LazyLock;

use acgym_env::{
    ActionSpace, EnvConfig, InvalidSetting, PartSettings, Registry, Rules, StableMove, StableRules,
};

use super::config::{ModelConfig, ModelKind};
use super::drt::Drt;
use super::kernels::Kernels;
use super::length_walk::LengthWalk;
use super::policy::Policy;
use super::resnet::ResNet;

/// A policy of any kind for an [`AcEnv`](acgym_env::AcEnv).
pub type AnyPolicy = Box<dyn Policy<Token = i8>>;

/// What a network is built for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Blueprint<'a> {
    /// The `[model]` table.
    pub model: &'a ModelConfig,
    /// The `[env]` table.
    pub env: &'a EnvConfig,
    /// How many numbers make one observation.
    pub observation_len: usize,
    /// The greatest letter of an observation.
    pub generators: usize,
    /// How many actions there are, legal or not.
    pub actions: usize,
    /// The `kernels` setting.
    pub kernels: Kernels,
}

type Build = dyn FnOnce(&Blueprint<'_>) -> Result<AnyPolicy, InvalidSetting>;

static NETWORKS: LazyLock<Registry<Build>> = LazyLock::new(|| {
    let registry = Registry::new("network", "model.kind", &ModelConfig::default());
    add(&registry, "drt", |(), plan| Drt::new(plan.model, plan.env, plan.kernels));
    add(&registry, "resnet", |(), plan| Ok(ResNet::new(plan)));
    add(&registry, "length_walk", |(), plan| LengthWalk::new(plan.env));
    registry
});

acgym_env::chosen_by_name!(ModelConfig.kind: ModelKind in NETWORKS {
    Drt = "drt",
    Resnet = "resnet",
    LengthWalk = "length_walk",
});

/// Lets `model.kind` choose a network by `name`. The fields of `S` become keys of `[model]`, and
/// its model files record them.
///
/// # Panics
/// If the name or one of those keys is taken.
#[track_caller]
pub fn register<S: PartSettings, P: Policy<Token = i8> + 'static>(
    name: &'static str,
    build: fn(S, &Blueprint<'_>) -> Result<P, InvalidSetting>,
) {
    add(&NETWORKS, name, build);
}

#[track_caller]
fn add<S: PartSettings, P: Policy<Token = i8> + 'static>(
    registry: &Registry<Build>,
    name: &'static str,
    build: fn(S, &Blueprint<'_>) -> Result<P, InvalidSetting>,
) {
    registry.add(name, move |own: S| Box::new(move |plan| Ok(Box::new(build(own, plan)?))));
}

impl ModelConfig {
    /// The policy for environments with these settings. `kernels` concerns the transformer only.
    pub fn build(&self, env: &EnvConfig, kernels: Kernels) -> Result<AnyPolicy, InvalidSetting> {
        self.validate()?;
        let (observation_len, generators, actions) = match (env.action_space, self.kind) {
            (ActionSpace::Stable, ModelKind::Drt) => {
                let cause = "is drt, which has two rings: for stable moves, use resnet";
                return Err(InvalidSetting::new("model.kind", cause));
            }
            (ActionSpace::Stable, _) => {
                let rules = StableRules::new(env)?;
                (rules.observation_len(), rules.max_rank(), StableMove::COUNT)
            }
            _ => (2 * env.max_length, 2, Rules::new(env)?.action_count()),
        };
        let plan = Blueprint { model: self, env, observation_len, generators, actions, kernels };
        NETWORKS.builder(self.kind.name(), &self.own)?(&plan)
    }
}
