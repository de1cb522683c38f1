//! What a search may spend on one presentation.

use acgym_env::{Relator, State};

/// What a search may spend on one presentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The greatest number of nodes. Each method says what it counts as one.
    pub nodes: u64,
    /// The most letters in a new relator, up to [`Relator::CAPACITY`]. Without it a method uses
    /// its own cap, raised to the longer relator of the start.
    pub max_length: Option<usize>,
    /// The most bytes that the search's tables may take.
    pub memory: usize,
}

impl Limits {
    /// This many nodes, the method's own cap on relators, and 2 GiB.
    pub const fn nodes(nodes: u64) -> Self {
        Self { nodes, max_length: None, memory: 2 << 30 }
    }

    /// The same with a cap on each relator.
    #[must_use]
    pub const fn with_max_length(self, letters: usize) -> Self {
        Self { max_length: Some(letters), ..self }
    }

    /// The same with another limit on memory.
    #[must_use]
    pub const fn with_memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    pub(crate) fn cap(self, usual: usize, start: State) -> usize {
        self.max_length.unwrap_or(usual.max(start.longest())).min(Relator::CAPACITY)
    }
}
