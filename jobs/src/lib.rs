//! Jobs that solve many rows: running them, the files that they write, and resuming and merging
//! those files.

#![allow(missing_docs)]

pub mod batch;
mod count;
mod display;
mod format;
mod job;
pub mod journal;
pub mod merge;
pub mod part;
mod record;
pub mod report;
mod shard;
pub mod submission;
mod unlabelled;

pub use self::count::counted;
pub use self::format::Format;
pub use self::job::{Job, Proofs};
pub use self::shard::{InvalidShard, Shard};
pub use acgym_env::results::{Part, Place, Record, Settings};
