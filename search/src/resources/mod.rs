//! What a search may spend, and how it is followed and stopped.

mod limits;
mod memory;
pub(crate) mod pipeline;
pub(crate) mod watch;

pub use self::limits::Limits;
pub use self::memory::{available_memory, memory_for_searches};
pub use self::watch::{Progress, Watch};
