//! The Dual-Ring Transformer, its kernels, and the ways to train it.
//!
//! There are three floors, and none imports from one above it:
//!
//! - [`experiments`] reads a config, and carries it out in a run folder or a sweep.
//! - [`learning`] has the algorithms: PPO, imitation, the generator's game, and decoding.
//! - [`networks`] has weights, kernels, the networks made of them, and the optimiser.
//!
//! A crate of your own can add a [network](networks::register) or an
//! [algorithm](experiments::tasks::register) for configs to choose.
//!
//! Work is spread over rayon's threads, a chunk of states to each. Set `CANDLE_NUM_THREADS=1`, as
//! the `acgym` command does, or Candle's own pool will compete with them for the same cores.

pub mod experiments;
pub mod learning;
pub mod networks;

mod error;
mod files;
mod orbits;

#[cfg(test)]
#[path = "../../env/tests/reference/mod.rs"]
mod reference;

/// The version of Candle that a network of your own must use.
pub use candle_core;
pub use files::FileError;
pub use networks::kernels::Kernels;
