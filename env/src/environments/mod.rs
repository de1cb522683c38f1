//! The vector environment, and the parts that it is made of.

mod ac;
pub mod actions;
mod config;
mod episode;
mod frontier;
mod memory;
mod registry;
pub mod reward;
mod rules;
mod setting;
mod snapshot;
pub mod starts;
mod step;
pub mod vector;

pub use self::ac::{AcEnv, StableEnv};
pub use self::config::{EnvConfig, Overflow};
pub use self::episode::Episode;
pub use self::registry::{OwnSettings, PartSettings, Registry, Table};
pub use self::rules::{Position, Rules, Unplayable};
pub use self::setting::InvalidSetting;
pub use self::snapshot::AcSnapshot;
