//! The generator-solver game of *The Two-Hump Row*.
//!
//! An automorphic image of an AC-trivial presentation is AC-trivial, but its proof may be much harder
//! to find. A [`Generator`] learns, by PPO, to choose the automorphisms that trouble a solver most.

mod algorithm;
mod config;
mod game;
mod hardness;
mod model;
pub(crate) mod moves;
mod network;
pub(crate) mod solver;
pub(crate) mod sources;

pub(crate) use self::algorithm::GeneratorTraining;
pub use self::config::{GeneratorConfig, SolverConfig, SolverMethod, SourcesConfig};
pub use self::hardness::{Hardness, HeldOut};
pub use self::model::Generator;
