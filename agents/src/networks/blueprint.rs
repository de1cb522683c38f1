//! The sizes that a network must fit.

use acgym_env::{EnvConfig, InvalidSetting, Position, Rules};

use super::config::ModelConfig;
use super::kernels::Kernels;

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

impl<'a> Blueprint<'a> {
    pub(super) fn new<S: Position>(
        model: &'a ModelConfig,
        env: &'a EnvConfig,
        kernels: Kernels,
    ) -> Result<Self, InvalidSetting> {
        let rules = Rules::<S>::of(env)?;
        let (generators, actions) = (rules.max_rank(), rules.action_count());
        Ok(Self {
            model,
            env,
            observation_len: rules.observation_len(),
            generators,
            actions,
            kernels,
        })
    }
}
