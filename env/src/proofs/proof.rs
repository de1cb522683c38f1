//! Proofs for presentations of any rank, ordinary or stable.

use super::{Certificate, ProofKind, ProofSize, Replay, VerifyError};
use crate::{Balanced, Operation, StableMove};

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
    /// That of the start.
    rank: usize,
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
        Ok(Self { kind, rank: start.rank(), moves, size: replay.ends_trivial()? })
    }

    /// The same in the types of rank 2, if it is an ordinary proof of that rank.
    pub fn to_certificate(&self) -> Option<Certificate> {
        let moves = self.moves.iter().filter_map(|step| step.to_move());
        (self.kind == ProofKind::Ordinary && self.rank == 2)
            .then(|| Certificate { moves: moves.collect(), size: self.size })
    }

    /// Its multiplications, until the relators are conjugates of letters. The three that may then
    /// swap two letters do not count. `start` is what it proves.
    pub fn substitutions(&self, start: &Balanced) -> usize {
        let (mut at, mut count) = (start.clone(), 0);
        for step in &self.moves {
            if let Operation::Multiply { .. } = step.operation() {
                if at.cores().all(|core| core.len() == 1) {
                    break;
                }
                count += 1;
            }
            at.apply(*step);
        }
        count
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

impl From<Certificate> for Proof {
    fn from(Certificate { moves, size }: Certificate) -> Self {
        let moves = moves.into_iter().map(StableMove::from).collect();
        Self { kind: ProofKind::Ordinary, rank: 2, moves, size }
    }
}
