//! Imitation of shortened search solutions, for PPO to start from.

mod config;
mod lessons;
mod loss;

pub use self::config::PretrainConfig;
pub(crate) use self::lessons::{Lesson, Syllabus};
pub(crate) use self::loss::Imitation;
