//! The Dual-Ring Transformer (DRT) of *The Two-Hump Row*.
//!
//! Each relator is a ring of tokens with weights of its own. A block lets each ring attend to itself
//! by cyclic distance, then to the other ring, and ends with a feed-forward layer. The policy scores
//! each pair of positions, and the value is read from the rings' means.
//!
//! `plain.rs` is the definition, in ordinary Candle operations. `tuned/` computes the same function
//! as one custom op on the CPU, and `gpu/` as one on CUDA.

#[cfg(feature = "cuda")]
mod gpu;
mod parameters;
mod plain;
mod released;
#[cfg(test)]
mod tests;
mod tuned;

use std::sync::Arc;

use acgym_env::{EnvConfig, InvalidSetting, Rules};
use candle_core::{Result, Tensor};

use self::parameters::Parameters;
pub(crate) use self::released::convert_released;
use crate::networks::config::{ModelConfig, Positions};
use crate::networks::kernels::{Bf16, InstructionSet, Kernels};
use crate::networks::policy::{Head, Network, Policy, States};
use crate::networks::weights::Layout;

/// The ε of every layer normalisation.
const NORM_EPSILON: f64 = 1e-6;

/// How actions are numbered: `(k1 · side + k2) · outputs + output`, at tokens `k1` and `k2`.
///
/// Substitutions are four outputs at each pair of tokens. Elementary moves work on the ends of the
/// relators, so they are all read at the pair of first tokens.
#[derive(Clone, Copy, Debug)]
struct ActionGrid {
    side: usize,
    outputs: usize,
}

/// All that both implementations know of a network.
#[derive(Debug)]
struct Architecture {
    config: ModelConfig,
    rules: Rules,
    max_length: usize,
    grid: ActionGrid,
    layout: Layout,
    parameters: Parameters,
}

impl Architecture {
    /// `[L, width]`: what is added to the inputs of attention, if positions are absolute.
    fn sinusoids(&self) -> Option<Vec<f32>> {
        let width = self.config.width();
        let wave = |index: usize| {
            let (position, column) = (index / width, index % width);
            let angle = position as f64 / 1e4f64.powf((column & !1) as f64 / width as f64);
            (if column % 2 == 0 { angle.sin() } else { angle.cos() }) as f32
        };
        let is_absolute = self.config.positions == Positions::Absolute;
        is_absolute.then(|| (0..self.max_length * width).map(wave).collect())
    }

    /// The lengths of each state's relators, once its tokens have been checked.
    fn lengths(&self, states: &States<i8>) -> Result<Vec<[usize; 2]>> {
        let length = |ring: &[i8]| {
            let (letters, padding) = ring.split_at(ring.iter().take_while(|&&t| t != 0).count());
            let clean =
                letters.iter().all(|t| (-2..=2).contains(t)) && padding.iter().all(|&t| t == 0);
            (clean && !letters.is_empty()).then_some(letters.len())
        };
        let both = |tokens: &[i8]| {
            let (r1, r2) = tokens.split_at_checked(self.max_length)?;
            (r2.len() == self.max_length).then_some([length(r1)?, length(r2)?])
        };
        let checked = (0..states.len()).map(|state| states.observation(state)).map(|tokens| {
            let error = || format!("{tokens:?} is not two relators padded to {}", self.max_length);
            both(tokens).ok_or_else(|| candle_core::Error::msg(error()))
        });
        checked.collect()
    }
}

fn each_ring<T>(f: impl Fn(usize) -> Result<T>) -> Result<[T; 2]> {
    Ok([f(0)?, f(1)?])
}

/// The DRT as a [`Policy`] for an [`AcEnv`](acgym_env::AcEnv).
///
/// It runs where its weights are. [`Kernels`] chooses among the CPU's code only.
#[derive(Clone)]
pub struct Drt {
    architecture: Arc<Architecture>,
    tuned: Option<Arc<tuned::Plan>>,
}

impl Drt {
    /// The network of these sizes for environments with these settings.
    pub fn new(
        config: &ModelConfig,
        env: &EnvConfig,
        kernels: Kernels,
    ) -> std::result::Result<Self, InvalidSetting> {
        config.validate()?;
        let (max_length, rules) = (env.max_length, Rules::new(env)?);
        let side = rules.action_side();
        let grid = ActionGrid { side, outputs: rules.action_count() / (side * side) };
        if grid.outputs > usize::from(u8::MAX) {
            let cause = "has over 255 actions at one pair of letters, too many for the transformer";
            return Err(InvalidSetting::new("env.action_space", cause));
        }
        let mut layout = Layout::default();
        let parameters = Parameters::new(config, max_length, grid.outputs, &mut layout);
        let architecture = Arc::new(Architecture {
            config: config.clone(),
            rules,
            max_length,
            grid,
            layout,
            parameters,
        });
        let bf16 = Bf16::try_new().filter(|_| kernels == Kernels::Bf16);
        let tuned = match InstructionSet::new(kernels) {
            Some(set) => Some(Arc::new(tuned::Plan::new(architecture.clone(), set, bf16))),
            None if kernels == Kernels::Plain => None,
            None => {
                let cause = format!("is {}, which this processor does not have", kernels.name());
                return Err(InvalidSetting::new("kernels", cause));
            }
        };
        Ok(Self { architecture, tuned })
    }

    /// The floating-point operations in the matrix products of one forward pass, with no padding
    /// and no illegal pair.
    pub(crate) fn flops(&self, states: &States<i8>) -> Result<f64> {
        let config = &self.architecture.config;
        let (width, hidden) = (config.width(), config.policy_hidden);
        let per_token =
            config.blocks * width * (8 * width + 2 * config.feed_forward) + width * hidden;
        let value = config.value_hidden * (2 * width + config.value_hidden + 1);
        let per_state = |[n1, n2]: [usize; 2]| {
            let attention = config.blocks * width * (3 * (n1 * n1 + n2 * n2) + 4 * n1 * n2);
            (n1 + n2) * per_token + attention + value
        };
        let products: usize = self.architecture.lengths(states)?.into_iter().map(per_state).sum();
        Ok(2.0 * (products + states.total_legal() * hidden) as f64)
    }

    fn bind_with(&self, weights: &Tensor, head: Head) -> Result<Box<dyn Network<i8>>> {
        if weights.dims() != [self.layout().size()] {
            candle_core::bail!(
                "expected {} weights, got {:?}",
                self.layout().size(),
                weights.shape()
            );
        }
        #[cfg(feature = "cuda")]
        if weights.device().is_cuda() {
            return Ok(Box::new(gpu::Gpu::new(self.architecture.clone(), weights, head)?));
        }
        Ok(match self.tuned.as_ref().filter(|_| weights.device().is_cpu()) {
            Some(plan) => Box::new(tuned::Tuned::new(plan.clone(), weights, head)?),
            None => Box::new(plain::Plain::new(self.architecture.clone(), weights, head)),
        })
    }
}

impl Policy for Drt {
    type Token = i8;

    fn layout(&self) -> &Layout {
        &self.architecture.layout
    }

    fn bind(&self, weights: &Tensor) -> Result<Box<dyn Network<i8>>> {
        self.bind_with(weights, Head::Softmax)
    }

    fn bind_raw(&self, weights: &Tensor) -> Result<Box<dyn Network<i8>>> {
        self.bind_with(weights, Head::Raw)
    }
}
