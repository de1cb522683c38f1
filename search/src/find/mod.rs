//! Finding a first proof of rank 2, or moves from one presentation to another.

mod auto;
mod baseline;
pub(crate) mod best_first;
pub(crate) mod both_ends;
pub(crate) mod goal_table;
mod greedy;
mod guided;
pub(crate) mod method;
mod observed;
pub mod priority;
pub(crate) mod space;
pub(crate) mod tree;

pub use self::auto::Auto;
pub use self::baseline::Baseline;
pub use self::greedy::Greedy;
pub use self::guided::{Guided, GuidedError};
pub use self::method::{Attempt, Method};
pub use self::observed::Batch;
