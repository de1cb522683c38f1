//! The network's tensors: names, shapes and initial values.

use std::f64::consts::SQRT_2;

use crate::networks::config::{ModelConfig, Positions};
use crate::networks::lookahead::CHANGE_ROWS;
use crate::networks::weights::{Init, Layout, Parameter};

/// `weight` is `[inputs, outputs]`.
#[derive(Debug)]
pub(super) struct Dense {
    pub weight: Parameter,
    pub bias: Parameter,
}

#[derive(Debug)]
pub(super) struct LayerNorm {
    pub scale: Parameter,
    pub bias: Parameter,
}

/// Queries, keys and values are laid out head by head.
#[derive(Debug)]
pub(super) struct Attention {
    pub norm: LayerNorm,
    pub query: Dense,
    pub key_value: Dense,
    /// `E` as `[head, distance, head_dim]`, in self-attention with relative positions only.
    pub relative: Option<Parameter>,
    pub output: Dense,
}

#[derive(Debug)]
pub(super) struct FeedForward {
    pub norm: LayerNorm,
    pub hidden: Dense,
    pub output: Dense,
}

/// Each layer, for each ring.
#[derive(Debug)]
pub(super) struct Block {
    pub within: [Attention; 2],
    pub across: [Attention; 2],
    pub feed_forward: [FeedForward; 2],
}

/// Both start at zero, so that a row which training never meets does no harm.
#[derive(Debug)]
pub(super) struct Lookahead {
    /// For each ring, `[L, width]`: a row for each length, added to every token's residual stream.
    pub lengths: [Parameter; 2],
    /// `[CHANGE_ROWS, policy_hidden]`: an action's row is added to the policy's hidden layer.
    pub changes: Parameter,
}

#[derive(Debug)]
pub(super) struct Parameters {
    /// `[5, width]`, a row for each token from −2 to 2.
    pub embedding: Parameter,
    pub blocks: Vec<Block>,
    pub policy: [Dense; 2],
    pub value: [Dense; 3],
    pub lookahead: Option<Lookahead>,
}

impl Dense {
    fn new(layout: &mut Layout, name: &str, shape: [usize; 2], init: Init) -> Self {
        Self {
            weight: layout.add(format!("{name}.weight"), &shape, init),
            bias: layout.add(format!("{name}.bias"), &shape[1..], Init::Constant(0.0)),
        }
    }

    /// A layer whose weights have variance `1 / inputs`.
    fn normal(layout: &mut Layout, name: &str, shape: [usize; 2]) -> Self {
        Self::new(layout, name, shape, Init::Normal((shape[0] as f64).sqrt().recip()))
    }
}

impl LayerNorm {
    fn new(layout: &mut Layout, name: &str, width: usize) -> Self {
        Self {
            scale: layout.add(format!("{name}.norm.scale"), &[width], Init::Constant(1.0)),
            bias: layout.add(format!("{name}.norm.bias"), &[width], Init::Constant(0.0)),
        }
    }
}

impl Attention {
    fn new(
        layout: &mut Layout,
        name: &str,
        config: &ModelConfig,
        distances: Option<usize>,
    ) -> Self {
        let width = config.width();
        Self {
            norm: LayerNorm::new(layout, name, width),
            query: Dense::normal(layout, &format!("{name}.query"), [width, width]),
            key_value: Dense::normal(layout, &format!("{name}.key_value"), [width, 2 * width]),
            relative: distances.map(|distances| {
                let shape = [config.heads, distances, config.head_dim];
                layout.add(format!("{name}.relative"), &shape, Init::Normal(0.02))
            }),
            output: Dense::normal(layout, &format!("{name}.output"), [width, width]),
        }
    }
}

impl FeedForward {
    fn new(layout: &mut Layout, name: &str, config: &ModelConfig) -> Self {
        let (width, hidden) = (config.width(), config.feed_forward);
        Self {
            norm: LayerNorm::new(layout, name, width),
            hidden: Dense::normal(layout, &format!("{name}.hidden"), [width, hidden]),
            output: Dense::normal(layout, &format!("{name}.output"), [hidden, width]),
        }
    }
}

impl Parameters {
    pub fn new(
        config: &ModelConfig,
        max_length: usize,
        outputs: usize,
        layout: &mut Layout,
    ) -> Self {
        let width = config.width();
        let embedding =
            layout.add("embedding", &[5, width], Init::Normal((width as f64).sqrt().recip()));
        let distances = (config.positions == Positions::Relative).then_some(max_length);
        let block = |block| {
            let names = |layer| [0, 1].map(|ring| format!("blocks.{block}.{layer}.{ring}"));
            Block {
                within: names("self").map(|name| Attention::new(layout, &name, config, distances)),
                across: names("cross").map(|name| Attention::new(layout, &name, config, None)),
                feed_forward: names("feed_forward")
                    .map(|name| FeedForward::new(layout, &name, config)),
            }
        };
        let blocks = (0..config.blocks).map(block).collect();
        let mut head = |name, shape, gain| Dense::new(layout, name, shape, Init::Orthogonal(gain));
        let (policy, value) = (config.policy_hidden, config.value_hidden);
        Self {
            embedding,
            blocks,
            policy: [
                head("policy.0", [2 * width, policy], SQRT_2),
                head("policy.1", [policy, outputs], 0.01),
            ],
            value: [
                head("value.0", [2 * width, value], SQRT_2),
                head("value.1", [value, value], SQRT_2),
                head("value.2", [value, 1], 1.0),
            ],
            lookahead: config.lookahead.then(|| {
                let mut table =
                    |name, shape: [usize; 2]| layout.add(name, &shape, Init::Constant(0.0));
                Lookahead {
                    lengths: ["lengths.0", "lengths.1"]
                        .map(|name| table(name, [max_length, width])),
                    changes: table("policy.changes", [CHANGE_ROWS, policy]),
                }
            }),
        }
    }
}
