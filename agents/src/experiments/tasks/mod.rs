//! What `task` chooses: each sets up an [`Algorithm`](crate::learning::Algorithm) from a config.
//!
//! [`register`] adds one.

mod built_in;
pub(super) mod erased;
pub(super) mod registry;
pub(super) mod setup;

pub use self::registry::register;
pub use self::setup::Setup;
