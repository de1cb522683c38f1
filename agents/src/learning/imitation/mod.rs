//! Imitation of shortened search solutions, for PPO to start from.

mod algorithm;
mod config;
mod lessons;
mod loss;

pub(crate) use self::algorithm::Imitation;
pub use self::config::PretrainConfig;
pub(crate) use self::lessons::{Demonstrations, Lesson};
