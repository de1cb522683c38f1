//! JSONL results. No other module knows their keys.
//!
//! A [`Record`] is a line as `solve` and training write it, and is read back strictly, to resume or
//! merge a job. What is only to be replayed may come from any program, or have been through a table,
//! so [`solutions`](crate::solutions) takes no more from it than its claim.

pub(crate) mod claim;
pub(crate) mod evidence;
mod exhausted;
mod record;
mod stop;

pub use self::exhausted::{Exhausted, Paths};
pub use self::record::{Flaw, Part, Place, Record, RecordError, Settings, Verdict};
pub use self::stop::Stop;
