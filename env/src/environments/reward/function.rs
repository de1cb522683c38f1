//! A reward that a program works out for a whole batch at a time, as one in Python must.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Reward, RewardConfig, Transition};
use crate::InvalidSetting;
use crate::vector::{Action, StepError};

/// One step of every environment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Steps {
    /// The observations before it, one after another.
    pub before: Vec<i8>,
    /// The actions.
    pub actions: Vec<Action>,
    /// The observations after it. At an episode's end, that is its last.
    pub after: Vec<i8>,
    /// Whether each solved its presentation.
    pub solved: Vec<bool>,
    /// Whether each left its state as it was.
    pub noop: Vec<bool>,
}

/// Gives each environment's reward, or fails the step. See [`AcEnv::paid_by`](crate::AcEnv::paid_by).
#[derive(Clone)]
pub struct RewardFunction(Arc<dyn Fn(Steps) -> Option<Vec<f32>> + Send + Sync>);

impl RewardFunction {
    /// `function` gives `None` to fail, and keeps its reason to itself.
    pub fn new(function: impl Fn(Steps) -> Option<Vec<f32>> + Send + Sync + 'static) -> Self {
        Self(Arc::new(function))
    }

    pub(crate) fn call(&self, steps: Steps) -> Result<Vec<f32>, StepError> {
        let envs = steps.actions.len();
        let fits = |all: &Vec<f32>| all.len() == envs && all.iter().all(|it| it.is_finite());
        let cause = "the reward function did not give a finite number for each environment";
        (self.0)(steps).filter(fits).ok_or_else(|| StepError::Failed(cause.into()))
    }
}

impl fmt::Debug for RewardFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("RewardFunction")
    }
}

/// What a config can hold of a [`RewardFunction`]: a name that tells it from others. It pays nothing.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Placeholder {
    function: String,
}

impl<S> Reward<S> for Placeholder {
    fn reward(&self, _: &Transition<'_, S>) -> f32 {
        0.0
    }
}

impl RewardConfig {
    /// Checks that a [`RewardFunction`] is given just if `kind` is `function`.
    pub fn check_function(&self, is_given: bool) -> Result<(), InvalidSetting> {
        let cause = match (self.kind.as_str(), is_given) {
            ("function", false) => "is function, and a config cannot hold one: give it as \
                                    `reward=` in Python, or choose another kind"
                .into(),
            (kind, true) if kind != "function" => format!("is {kind}, but a function is given"),
            _ => return Ok(()),
        };
        Err(InvalidSetting::new("reward.kind", cause))
    }
}
