//! The Dual-Ring Transformer, its CPU kernels, and PPO.
//!
//! - [`ppo`] trains any [`Policy`](policy::Policy) in any [`VecEnv`](acgym_env::vector::VecEnv).
//! - [`drt`] is the paper's network, [`networks`] the choice between it and others, and [`model`]
//!   the file that holds a trained one.
//! - [`imitation`] gives PPO a start, from the solutions that search finds.
//! - [`decode`] solves presentations with a trained network.
//! - [`generator`] is the paper's game that makes presentations harder.
//! - [`config`] reads an experiment from TOML, and [`run`] carries it out in a run folder.
//! - [`sweep`] carries out many runs from one file, and gathers their scores.
//!
//! Work is spread over rayon's threads, a chunk of states to each. Set `CANDLE_NUM_THREADS=1`, as
//! the `acgym` command does, or Candle's own pool will compete with them for the same cores.

mod adam;
#[doc(hidden)]
pub mod bench;
pub mod config;
pub mod decode;
pub mod drt;
mod files;
pub mod generator;
pub mod imitation;
mod kernels;
mod memo;
mod minibatch;
pub mod model;
pub mod networks;
pub mod policy;
pub mod ppo;
pub mod run;
pub mod sweep;
pub mod weights;

#[cfg(test)]
use acgym_env::reference;

pub use files::FileError;
pub use kernels::Kernels;
