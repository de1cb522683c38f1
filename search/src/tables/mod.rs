//! How searches hold many states.

pub mod fingerprint;
pub mod key;
pub mod memo;
pub mod seen;
