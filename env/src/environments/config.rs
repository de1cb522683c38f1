//! The `[env]` table.

use serde::{Deserialize, Serialize};

use crate::{InvalidSetting, OwnSettings, Relator};

/// The settings of an [`AcEnv`](crate::AcEnv). The defaults are the paper's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EnvConfig {
    /// How many environments step together.
    pub num_envs: usize,
    /// The moves that the agent chooses from: `substitution`, `ac14`, `ac12`, `stable`, or any that
    /// has been [registered](crate::actions::register).
    pub action_space: String,
    /// `L`: the most letters that a relator may have.
    pub max_length: usize,
    /// The number of steps after which an episode is truncated.
    pub max_steps: u32,
    /// What becomes of a move whose result is longer than `max_length`.
    pub overflow: Overflow,
    /// Whether every state is put in canonical form.
    pub canonical: bool,
    /// Whether each relator is held in its least rotation. Substitutions and the transformer with
    /// relative positions do not see where a ring is cut, so for them this changes nothing but that
    /// more states are equal, and are evaluated once.
    pub least_rotation: bool,
    /// Whether every state is put in canonical form under whichever of the eight renamings of the
    /// generators gives the least words. A renaming keeps every length and every move, so the game
    /// is the same, and a network has one form of each state to learn.
    pub least_renaming: bool,
    /// Whether only one of the actions that lead to the same child is legal.
    pub merge_actions: bool,
    /// Whether every state is made as short as an automorphism can make it. An episode is then
    /// solved as soon as a relator is primitive.
    pub automorphisms: bool,
    /// The settings that belong to the chosen action space alone.
    #[serde(flatten)]
    pub own: OwnSettings,
}

/// What becomes of a move whose result is too long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Overflow {
    /// It is legal, takes a step, and leaves the state as it is.
    Noop,
    /// It is not legal.
    Mask,
}

impl Default for EnvConfig {
    fn default() -> Self {
        Self {
            num_envs: 2380,
            action_space: "substitution".into(),
            max_length: 24,
            max_steps: 96,
            overflow: Overflow::Noop,
            canonical: false,
            least_rotation: false,
            least_renaming: false,
            merge_actions: false,
            automorphisms: false,
            own: OwnSettings::default(),
        }
    }
}

impl EnvConfig {
    /// Whether the rank changes, so that a state is a [`Balanced`](crate::Balanced).
    pub fn is_stable(&self) -> bool {
        self.action_space == "stable"
    }

    pub(crate) fn check_sizes(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("env.num_envs", self.num_envs, 1..=1_000_000)?;
        InvalidSetting::check("env.max_length", self.max_length, 2..=Relator::CAPACITY)?;
        InvalidSetting::check("env.max_steps", self.max_steps, 1..=1_000_000)
    }
}
