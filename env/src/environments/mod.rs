//! Vector environments, and the parts that they are made of.

mod ac;
pub mod actions;
mod registry;
pub mod reward;
mod setting;
mod stable;
pub mod starts;
pub mod vector;

pub use self::ac::{
    AcEnv, AcSnapshot, ActionSpace, EnvConfig, Episode, Overflow, Rules, Unplayable,
};
pub use self::registry::{OwnSettings, PartSettings, Registry};
pub use self::setting::InvalidSetting;
pub use self::stable::{StableEnv, StableEpisode, StableRules, StableSnapshot};
