//! Submissions that the ACC challenge accepts.

mod lines;
mod parts;

pub(crate) use self::lines::{CUT_SHORT, entry, id, withheld};
pub use self::parts::Parts;
