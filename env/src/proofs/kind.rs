//! The kinds of proof, and their measures.

use crate::{Operation, StableMove};

/// Where a proof ends, and so what it proves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProofKind {
    /// At exactly the generators in their order, with no change of rank: AC-trivial.
    Ordinary,
    /// At the empty presentation: stably AC-trivial.
    Stable,
}

impl ProofKind {
    /// The only kind of proof that these moves can be: a stable one ends by removing relator 0.
    pub fn of(last_move: Option<StableMove>) -> Self {
        Self::stable_if(last_move.map(StableMove::operation) == Some(Operation::Destabilise(0)))
    }

    /// The kind that a flag stands for.
    pub fn stable_if(stable: bool) -> Self {
        if stable { Self::Stable } else { Self::Ordinary }
    }
}

/// The measures of a proof that the ACC challenge limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProofSize {
    /// The number of moves.
    pub moves: usize,
    /// The greatest total length at any point.
    pub peak: usize,
    /// The sum of the total lengths of the start and after each move.
    pub work: u64,
}
