//! An experiment's settings, from a TOML file and `--set` overrides.

mod confusion;
pub(crate) mod entry;
mod held_out;
pub(crate) mod layer;
pub(crate) mod reader;
mod settings;
mod shipped;
mod swaps;
mod tables;

pub(crate) use self::confusion::FileKind;
pub use self::held_out::HeldOutConfig;
pub use self::reader::Experiment;
pub(crate) use self::settings::{PathSetting, Settings};
pub use self::shipped::ship;
pub use self::tables::{Config, RunConfig, StartsConfig};
