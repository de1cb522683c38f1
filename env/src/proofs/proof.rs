//! Proofs for presentations of any rank, ordinary or stable.

use super::{Replay, VerifyError};
use crate::{Balanced, Move, Operation, StableMove};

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

/// Moves that trivialise a [`Balanced`] presentation, exactly as it is written.
///
/// Like a [`Certificate`](crate::Certificate), it can only be made by replaying them.
///
/// ```
/// use acgym_env::{Balanced, Proof, ProofKind, StableMove};
///
/// let start = Balanced::from_letters(["xy", "y"]).unwrap();
/// let moves = [3, 16, 15].map(|id| StableMove::from_id(id).unwrap()).to_vec();
/// assert!(Proof::new(&start, moves.clone(), ProofKind::Ordinary).is_err());
/// assert_eq!(Proof::new(&start, moves, ProofKind::Stable)?.size().work, 3 + 2 + 1);
/// # Ok::<(), acgym_env::VerifyError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof {
    kind: ProofKind,
    moves: Vec<StableMove>,
    size: ProofSize,
}

impl Proof {
    /// Accepts `moves` if they are a proof of this kind for `start`.
    pub fn new(
        start: &Balanced,
        moves: Vec<StableMove>,
        kind: ProofKind,
    ) -> Result<Self, VerifyError> {
        let mut replay = Replay::new(start, kind);
        moves.iter().try_for_each(|&step| replay.make(step))?;
        Ok(Self { kind, moves, size: replay.ends_trivial()? })
    }

    /// The ordinary proof that a certificate's moves are.
    pub fn of_rank_2(start: &Balanced, moves: &[Move]) -> Result<Self, VerifyError> {
        Self::new(start, moves.iter().map(|&step| step.into()).collect(), ProofKind::Ordinary)
    }

    /// Whether it is ordinary or stable.
    pub fn kind(&self) -> ProofKind {
        self.kind
    }

    /// The moves, first to last.
    pub fn moves(&self) -> &[StableMove] {
        &self.moves
    }

    /// How long it is, and how long its words get.
    pub fn size(&self) -> ProofSize {
        self.size
    }
}
