//! Experiments: what a config describes, and where its results are kept.
//!
//! - [`config`] reads an experiment from TOML.
//! - [`tasks`] sets up the algorithm that it chooses, on the rows that [`datasets`] provides.
//! - [`run`] carries that out in a run folder.
//! - [`sweep`] carries out many runs from one file, and gathers their scores.
//! - [`skill`] scores a run's final model.

pub mod bench;
pub mod config;
pub mod datasets;
mod error;
#[cfg(all(test, feature = "cuda"))]
mod gpu_traffic;
mod inputs;
pub mod run;
pub mod skill;
pub mod sweep;
pub mod tasks;
