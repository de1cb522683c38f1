//! Rewards.
//!
//! To add one, implement [`Reward`]. Then [`register`] it for `reward.kind`, or hand it to
//! [`AcEnv::new`](crate::AcEnv::new) as `examples/custom_reward.rs` does.

mod config;
mod formula;
mod function;
mod kinds;
mod registry;
mod transition;

pub use self::config::RewardConfig;
pub use self::function::{RewardFunction, Steps};
pub use self::kinds::{Automorphic, ClippedLength, Length, LengthChange, Moves, Penalised, Sparse};
pub use self::registry::register;
pub use self::transition::{Reward, Transition};
