//! What the command line and Python both do with many rows.
//!
//! - [`solver`] chooses a method and solves one row. A new method goes there.
//! - [`run`] works on threads, while the caller shows progress or stops the work.
//! - [`formats`] writes results. A new format goes there.
//! - [`job`] puts those three together, and [`resume`] lets a job go on where it was stopped.
//! - [`shards`] shares the rows among several jobs, and joins what they wrote.
//! - [`report`] compares runs and searches.
//!
//! ```
//! use acgym_jobs::solver::{Solver, SolverConfig};
//!
//! let rows = acgym_env::dataset::load("AK(2)")?;
//! let solver = Solver::new(SolverConfig::default(), &rows)?;
//! assert!(solver.solve(&rows[0])?.solved);
//! # Ok::<(), anyhow::Error>(())
//! ```

mod count;
pub mod formats;
pub mod job;
mod latex;
pub mod report;
pub mod resume;
pub mod run;
pub mod shards;
pub mod solver;

pub use self::count::counted;
pub use self::formats::Format;
pub use self::shards::Shard;
