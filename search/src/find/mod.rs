//! Finding a first proof of rank 2.

mod auto;
mod baseline;
pub(crate) mod best_first;
pub(crate) mod goal_table;
pub(crate) mod greedy;
pub(crate) mod method;
pub(crate) mod orbits;
pub mod priority;

pub use self::auto::Auto;
pub use self::baseline::Baseline;
pub use self::greedy::Greedy;
pub use self::method::{Attempt, Method};
