//! What a search may spend, and how it is stopped.

pub(crate) mod interrupt;
mod limits;
mod memory;
pub(crate) mod pipeline;

pub use self::interrupt::Interrupt;
pub use self::limits::Limits;
pub use self::memory::{available_memory, memory_for_searches};
