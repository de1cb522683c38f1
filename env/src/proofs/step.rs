//! A move or an automorphism.

use crate::{Automorphism, Move};

/// One step of a [`Derivation`](crate::Derivation). In JSON it is a move's id, or the images of `x` and `y`.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(untagged)]
pub enum Step {
    /// An elementary move.
    Move(Move),
    /// An automorphism, applied to both relators.
    Automorphism(Automorphism),
}

impl Step {
    /// The move, unless it is an automorphism.
    pub fn as_move(&self) -> Option<Move> {
        match self {
            Self::Move(step) => Some(*step),
            Self::Automorphism(_) => None,
        }
    }
}
