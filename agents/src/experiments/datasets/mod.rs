//! The rows that experiments start from, and the datasets that a generator makes.

mod cache;
mod images;
mod rows;
mod source;

pub use self::cache::locate;
pub use self::images::{Generated, Recipe};
pub(crate) use self::rows::{StartRows, benchmark};
pub(crate) use self::source::load;
pub use super::config::reader::AC1M;
