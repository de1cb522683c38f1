//! Expert iteration for the [`Guide`](acgym_search::Guide) of `--shorten`.
//!
//! The beam, ranked by the guide, finds short proofs. The guide then learns to rank each state of
//! those above the other states of its layer, so that a narrower beam would have found them.

mod algorithm;
mod config;
mod game;
mod gradient;
mod starts;

pub(crate) use self::algorithm::GuideTraining;
pub use self::config::GuideConfig;
pub(crate) use self::starts::Starts;
