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
pub mod bench;
mod classify;
pub mod enumerate;
mod find;
pub mod groups;
mod outcome;
mod priority_name;
mod resources;
mod shorten;
mod tables;

pub use acgym_env::results::{Exhausted, Paths, Stop};

pub use self::any_rank::{Joined, Prover};
pub use self::classify::{Classes, Member, Round, classify};
pub use self::find::*;
pub use self::outcome::Outcome;
pub use self::priority_name::PriorityName;
pub use self::resources::*;
pub use self::shorten::{Atlas, Guide, GuideError, Improver, Measure, Shortener, guide};
