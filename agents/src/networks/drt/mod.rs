//! The Dual-Ring Transformer (DRT) of *The Two-Hump Problem*.
//!
//! Each relator is a ring of tokens with weights of its own. A block lets each ring attend to itself
//! by cyclic distance, then to the other ring, and ends with a feed-forward layer. The policy scores
//! each pair of positions, and the value is read from the rings' means.
//!
//! `plain.rs` is the definition, in ordinary Candle operations. `tuned/` computes the same function
//! as one custom op on the CPU, and `gpu/` as one on CUDA.

mod architecture;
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

use self::architecture::{ActionGrid, Architecture};
use self::parameters::Parameters;
pub(crate) use self::released::convert_released;
use crate::networks::config::ModelConfig;
use crate::networks::kernels::{Bf16, InstructionSet, Kernels};
use crate::networks::policy::{Head, Network, Policy, States};
use crate::networks::weights::Layout;

/// The DRT as a [`Policy`] for an [`AcEnv`](acgym_env::AcEnv).
///
/// It runs where its weights are. [`Kernels`] chooses among the CPU's code only.
#[derive(Clone)]
pub struct Drt {
    architecture: Arc<Architecture>,
    tuned: Option<Arc<tuned::Engine>>,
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
            Some(set) => Some(Arc::new(tuned::Engine::new(architecture.clone(), set, bf16))),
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
            Some(engine) => Box::new(tuned::Tuned::new(engine.clone(), weights, head)?),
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
