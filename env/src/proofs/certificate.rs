//! Proofs of rank 2, and why a path may be none.

use super::verify::replay;
use super::{ProofSize, VerifyError};
use crate::{Move, Presentation};

/// Elementary moves that take a presentation, exactly as written, to exactly `(x, y)`.
///
/// Every constructor replays the moves first, so holding one is proof.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(transparent)]
pub struct Certificate {
    pub(super) moves: Vec<Move>,
    #[serde(skip)]
    pub(super) size: ProofSize,
}

/// Why a path is not a proof.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CertifyError {
    /// Two neighbouring states of the path are not one substitution apart.
    #[error("no substitution leads to state {index} of the path")]
    NotAStep {
        /// The position of the later state in the path.
        index: usize,
    },
    /// The path ends where neither relator is primitive.
    #[error("the path does not end at a primitive relator")]
    NoPrimitiveRelator,
    /// Without its automorphisms, the proof is too long to write out.
    #[error("the proof is too long to write in elementary moves")]
    TooLong,
    /// The moves do not replay.
    #[error(transparent)]
    Replay(#[from] VerifyError),
    /// Writing the proof out would take more memory than is allowed.
    #[error("the proof is too long to write within the memory limit")]
    OutOfMemory,
}

impl Certificate {
    /// Accepts `moves` if they take `start` to exactly `(x, y)`.
    pub fn new(start: &Presentation, moves: Vec<Move>) -> Result<Self, VerifyError> {
        Ok(Self { size: replay(start, &moves)?, moves })
    }

    /// The moves, first to last.
    pub fn moves(&self) -> &[Move] {
        &self.moves
    }
}
