//! Proximal policy optimisation, for any [`VecEnv`] and any [`Policy`].
//!
//! `tests/corridor.rs` is a whole example, with an environment and a network of its own.
//!
//! [`VecEnv`]: acgym_env::vector::VecEnv
//! [`Policy`]: crate::networks::policy::Policy

mod algorithm;
mod config;
pub(crate) mod loss;
pub(crate) mod question;
pub(crate) mod rollout;
mod scaler;
mod snapshot;
mod stats;
pub(crate) mod table;
pub(crate) mod trial;
mod update;

pub use self::config::{PpoConfig, RewardScaling, TimeLimit};
pub use self::snapshot::PpoState;
pub(crate) use self::stats::Losses;
pub use self::update::Ppo;
