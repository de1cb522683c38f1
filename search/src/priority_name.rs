//! The built-in orders of greedy search, by name.

use serde::{Deserialize, Serialize};

use crate::priority::{Automorphic, Blocks};
use crate::{Greedy, Limits, Method};

/// The built-in [priorities](crate::priority).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum PriorityName {
    /// Total length.
    Length,
    /// The sum of the relators' least lengths under automorphisms.
    Automorphic,
    /// Length + 20·S + 2·K, on the blocks of one generator.
    Blocks,
}

impl PriorityName {
    /// Greedy search in this order. It is generic, so it is compiled where it is made: here, with
    /// the tables that it inlines.
    pub fn greedy(self, limits: Limits) -> Box<dyn Method + Send> {
        let greedy = Greedy::new(limits);
        match self {
            Self::Length => Box::new(greedy),
            Self::Automorphic => Box::new(greedy.with_priority(Automorphic)),
            Self::Blocks => Box::new(greedy.with_priority(Blocks)),
        }
    }
}
