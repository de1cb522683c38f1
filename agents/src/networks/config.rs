//! The `[model]` table.

use acgym_env::{InvalidSetting, OwnSettings};
use serde::{Deserialize, Serialize};

/// How the transformer is told where a letter is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Positions {
    /// Self-attention has a learned key for each cyclic distance.
    Relative,
    /// Fixed sinusoids are added to the inputs of both attentions, as in the paper's *Canon*.
    Absolute,
}

/// The `[model]` table. The defaults are the paper's transformer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ModelConfig {
    /// Which policy to use: `drt`, `resnet`, the control `length_walk`, or any that has been
    /// [registered](super::register). A kind ignores the sizes of the others, so it can be swapped alone.
    pub kind: String,
    /// The number of transformer blocks.
    pub blocks: usize,
    /// The number of attention heads.
    pub heads: usize,
    /// The width of a head. A token is `heads · head_dim` wide.
    pub head_dim: usize,
    /// The hidden width of a feed-forward layer.
    pub feed_forward: usize,
    /// The hidden width of the policy head.
    pub policy_hidden: usize,
    /// The width of both hidden layers of the value head.
    pub value_hidden: usize,
    /// How the transformer is told where a letter is.
    pub positions: Positions,
    /// Whether the transformer is told the relators' lengths, and its policy head what each move
    /// does to their sum. Untrained, it then plays as `length_walk` does.
    pub lookahead: bool,
    /// The number of the ResNet's blocks.
    pub residual_blocks: usize,
    /// The width of the ResNet.
    pub residual_width: usize,
    /// The settings that belong to the chosen kind alone.
    #[serde(flatten)]
    pub own: OwnSettings,
}

impl Default for ModelConfig {
    fn default() -> Self {
        Self {
            kind: "drt".into(),
            blocks: 2,
            heads: 4,
            head_dim: 8,
            feed_forward: 32,
            policy_hidden: 128,
            value_hidden: 256,
            positions: Positions::Relative,
            lookahead: false,
            residual_blocks: 4,
            residual_width: 256,
            own: OwnSettings::default(),
        }
    }
}

impl ModelConfig {
    /// Checks that each size is in range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("model.blocks", self.blocks, 1..=16)?;
        InvalidSetting::check("model.heads", self.heads, 1..=16)?;
        InvalidSetting::check("model.head_dim", self.head_dim, 1..=64)?;
        InvalidSetting::check("model.feed_forward", self.feed_forward, 1..=2048)?;
        InvalidSetting::check("model.policy_hidden", self.policy_hidden, 1..=2048)?;
        InvalidSetting::check("model.value_hidden", self.value_hidden, 1..=2048)?;
        InvalidSetting::check("model.residual_blocks", self.residual_blocks, 1..=32)?;
        InvalidSetting::check("model.residual_width", self.residual_width, 1..=2048)
    }

    /// The width of the transformer's tokens.
    pub(crate) fn width(&self) -> usize {
        self.heads * self.head_dim
    }
}
