//! Networks: their weights, their kernels, their files and their optimiser.
//!
//! To add one, implement [`Policy`](policy::Policy) and [`register`] it for `model.kind`.

pub mod adam;
mod blueprint;
mod config;
#[cfg(feature = "cuda")]
pub(crate) mod cuda;
mod device;
pub mod drt;
pub(crate) mod kernels;
mod length_walk;
pub(crate) mod lineage;
mod lookahead;
pub mod minibatch;
pub mod model;
pub mod policy;
mod registry;
mod resnet;
pub mod weights;

pub use self::blueprint::Blueprint;
pub use self::config::{ModelConfig, Positions};
pub use self::device::DeviceKind;
pub use self::registry::{AnyPolicy, register};
