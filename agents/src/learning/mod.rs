//! Ways to train a network, and to solve with one.
//!
//! - [`ppo`] trains any [`Policy`](crate::networks::policy::Policy) in any
//!   [`VecEnv`](acgym_env::vector::VecEnv).
//! - [`imitation`] gives PPO a start, from the solutions that search finds.
//! - [`generator`] is the paper's game that makes presentations harder.
//! - [`guide`] trains the network that guides `--shorten`, by expert iteration.
//! - [`decode`] solves presentations with a trained network.
//!
//! An [`Algorithm`] is what a run folder needs of any of them, or of yours.

mod algorithm;
pub(crate) mod benchmark;
pub mod decode;
pub mod generator;
pub mod guide;
pub mod imitation;
mod memo;
pub mod ppo;
pub(crate) mod scoreboard;

pub use self::algorithm::{Algorithm, Budget, Monitor, Results, Update};
pub use crate::error::TrainError;
