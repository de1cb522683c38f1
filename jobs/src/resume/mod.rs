//! Stopping a job, and going on from what it has written.

mod journal;
mod refusal;
mod stored;
mod unlabelled;

pub use self::journal::{Existing, Journal};
