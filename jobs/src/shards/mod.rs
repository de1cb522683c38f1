//! Sharing work among several jobs, and joining their shards if none is missing or cut off.

pub mod enumerated;
mod files;
pub mod results;
mod shard;

pub use self::files::{Kind, kind};
pub use self::shard::{InvalidShard, Shard};
