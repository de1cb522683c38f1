//! Networks by name.

use std::sync::LazyLock;

use acgym_env::{Balanced, EnvConfig, InvalidSetting, PartSettings, Registry, State, Table};

use super::blueprint::Blueprint;
use super::config::ModelConfig;
use super::drt::Drt;
use super::kernels::Kernels;
use super::length_walk::length_walk;
use super::policy::Policy;
use super::resnet::ResNet;

/// A policy of any kind for an [`AcEnv`](acgym_env::AcEnv).
pub type AnyPolicy = Box<dyn Policy<Token = i8>>;

type Build = dyn FnOnce(&Blueprint<'_>) -> Result<AnyPolicy, InvalidSetting>;

static NETWORKS: LazyLock<Registry<Build>> = LazyLock::new(|| {
    let registry = Registry::new("network", "model.kind", &ModelConfig::default());
    add(&registry, "drt", |(), plan| Drt::new(plan.model, plan.env, plan.kernels));
    add(&registry, "resnet", |(), plan| Ok(ResNet::new(plan)));
    add(&registry, "length_walk", |(), plan| length_walk(plan.env));
    registry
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
        let plan = match (env.is_stable(), self.kind.as_str()) {
            (true, "drt") => {
                let cause = "is drt, which has two rings: for stable moves, use resnet";
                return Err(InvalidSetting::new("model.kind", cause));
            }
            (true, _) => Blueprint::new::<Balanced>(self, env, kernels)?,
            (false, _) => Blueprint::new::<State>(self, env, kernels)?,
        };
        NETWORKS.builder(&self.kind, &self.own)?(&plan)
    }
}

impl Table for ModelConfig {
    fn complete(&mut self) -> Result<(), String> {
        NETWORKS.complete(&self.kind, &mut self.own)
    }
}
