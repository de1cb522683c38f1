//! Search, enumeration and classification of Andrews–Curtis presentations.
//!
//! ```
//! use acgym_env::Presentation;
//! use acgym_search::{Greedy, Limits, Method};
//!
//! let ak2 = Presentation::from_letters("xxYYY", "xyxYXY")?;
//! let outcome = Greedy::new(Limits::nodes(1_000)).solve(&ak2)?;
//! assert!(outcome.certificate().is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod any_rank;
mod auto;
mod baseline;
#[doc(hidden)]
pub mod bench;
mod best_first;
mod classify;
mod config;
mod coset;
pub mod enumerate;
mod fingerprint;
mod goal_table;
mod greedy;
mod interrupt;
#[doc(hidden)]
pub mod jobs;
mod key;
mod limits;
mod memo;
mod memory;
mod method;
mod orbits;
pub mod priority;
mod seen;
mod shard;
mod shorten;

pub use any_rank::{Answer, Prover};
pub use auto::Auto;
pub use baseline::Baseline;
pub use classify::{Classes, Member, Round, classify};
pub use config::{MethodName, PriorityName, SearchConfig};
pub use greedy::Greedy;
pub use interrupt::Interrupt;
pub use limits::Limits;
#[doc(hidden)]
pub use memory::{available_memory, memory_for_searches};
pub use method::{Attempt, Method, Outcome, Solution, Stop};
pub use shard::{InvalidShard, Shard};
#[doc(hidden)]
pub use shorten::guide;
pub use shorten::{Guide, GuideError, Measure, Shortener};
