//! The `[held_out]` table.

use acgym_env::InvalidSetting;
use serde::{Deserialize, Serialize};

/// The rows that training keeps clear of, and how the frozen model is scored on them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct HeldOutConfig {
    /// The rows to score, or empty for none. No episode starts in the orbit of any of them.
    pub dataset: String,
    /// They are scored after each update that passes a multiple of this, and after the last.
    pub every_steps: u64,
    /// The width of the beam, or 0 for the likeliest action with no search.
    pub width: usize,
    /// The most actions in a path.
    pub max_steps: usize,
}

impl Default for HeldOutConfig {
    fn default() -> Self {
        Self { dataset: String::new(), every_steps: 1_000_000, width: 0, max_steps: 96 }
    }
}

impl HeldOutConfig {
    /// Checks that each setting is in range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("held_out.every_steps", self.every_steps, 1..=1 << 60)?;
        InvalidSetting::check("held_out.width", self.width, 0..=1_000_000)?;
        InvalidSetting::check("held_out.max_steps", self.max_steps, 1..=1_000_000)
    }
}
