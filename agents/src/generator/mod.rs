//! The generator-solver game of *The Two-Hump Problem*, and the datasets that a generator makes.
//!
//! An automorphic image of an AC-trivial presentation is AC-trivial, but its proof may be much harder
//! to find. A [`Generator`] learns, by PPO, to choose the automorphisms that trouble a solver most.
//! A [`Recipe`] then applies it to a whole dataset.

mod cache;
mod config;
pub(crate) mod game;
mod images;
mod model;
mod moves;
pub(crate) mod network;
pub(crate) mod solver;
pub(crate) mod sources;

pub use self::cache::{AC1M, locate};
pub use self::config::{GeneratorConfig, SolverConfig, SolverMethod, SourcesConfig};
pub use self::images::{Generated, Recipe};
pub use self::model::Generator;
