//! The sizes and the layout of one network, which every implementation reads.

use acgym_env::Rules;
use candle_core::Result;

use super::parameters::Parameters;
use crate::networks::config::{ModelConfig, Positions};
use crate::networks::policy::States;
use crate::networks::weights::Layout;

/// The ε of every layer normalisation.
pub(super) const NORM_EPSILON: f64 = 1e-6;

/// How actions are numbered: `(k1 · side + k2) · outputs + output`, at tokens `k1` and `k2`.
///
/// Substitutions are four outputs at each pair of tokens. Elementary moves work on the ends of the
/// relators, so they are all read at the pair of first tokens.
#[derive(Clone, Copy, Debug)]
pub(super) struct ActionGrid {
    pub side: usize,
    pub outputs: usize,
}

/// All that the implementations know of a network.
#[derive(Debug)]
pub(super) struct Architecture {
    pub config: ModelConfig,
    pub rules: Rules,
    pub max_length: usize,
    pub grid: ActionGrid,
    pub layout: Layout,
    pub parameters: Parameters,
}

impl Architecture {
    /// `[L, width]`: what is added to the inputs of attention, if positions are absolute.
    pub fn sinusoids(&self) -> Option<Vec<f32>> {
        let width = self.config.width();
        let wave = |index: usize| {
            let (position, column) = (index / width, index % width);
            let angle = position as f64 / 1e4f64.powf((column & !1) as f64 / width as f64);
            (if column % 2 == 0 { angle.sin() } else { angle.cos() }) as f32
        };
        let is_absolute = self.config.positions == Positions::Absolute;
        is_absolute.then(|| (0..self.max_length * width).map(wave).collect())
    }

    /// The lengths of the relators in an observation, once its tokens have been checked.
    pub fn lengths_in(&self, tokens: &[i8]) -> Result<[usize; 2]> {
        let length = |ring: &[i8]| {
            let (letters, padding) = ring.split_at(ring.iter().take_while(|&&t| t != 0).count());
            let clean =
                letters.iter().all(|t| (-2..=2).contains(t)) && padding.iter().all(|&t| t == 0);
            (clean && !letters.is_empty()).then_some(letters.len())
        };
        let both = || {
            let (r1, r2) = tokens.split_at_checked(self.max_length)?;
            (r2.len() == self.max_length).then_some([length(r1)?, length(r2)?])
        };
        let error = || format!("{tokens:?} is not two relators padded to {}", self.max_length);
        both().ok_or_else(|| candle_core::Error::msg(error()))
    }

    /// The same for each state.
    pub fn lengths(&self, states: &States<i8>) -> Result<Vec<[usize; 2]>> {
        (0..states.len()).map(|state| self.lengths_in(states.observation(state))).collect()
    }
}

pub(super) fn each_ring<T>(mut f: impl FnMut(usize) -> Result<T>) -> Result<[T; 2]> {
    Ok([f(0)?, f(1)?])
}
