//! Proofs that two presentations are AC-equivalent.

use super::{ProofKind, ProofSize, Replay, VerifyError};
use crate::{Balanced, StableMove};

/// Elementary moves that take one presentation to exactly another, both as written and freely
/// reduced. None of them changes the rank.
///
/// Like a [`Proof`](crate::Proof), it can only be made by replaying them.
///
/// ```
/// use acgym_env::{Balanced, Equivalence, StableMove};
///
/// let [start, target] = [["xx", "y"], ["xxy", "Y"]].map(|it| Balanced::from_letters(it).unwrap());
/// let moves = [2, 1].map(|id| StableMove::from_id(id).unwrap());
/// assert!(Equivalence::new(&start, moves.to_vec(), &target).is_ok());
/// assert!(Equivalence::new(&start, moves[..1].to_vec(), &target).is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equivalence {
    moves: Vec<StableMove>,
    size: ProofSize,
}

impl Equivalence {
    /// Accepts `moves` if they take `start` to exactly `target`.
    pub fn new(
        start: &Balanced,
        moves: Vec<StableMove>,
        target: &Balanced,
    ) -> Result<Self, VerifyError> {
        let mut replay = Replay::new(start, ProofKind::Ordinary);
        moves.iter().try_for_each(|&step| replay.make(step))?;
        Ok(Self { moves, size: replay.reaches(target)? })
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_end_must_be_the_target_letter_for_letter_at_the_same_rank() {
        let check = |start: &[&str], ids: &[u16], target: &[&str]| {
            let [start, target] = [start, target].map(|it| Balanced::from_letters(it).unwrap());
            let moves = ids.iter().map(|&id| StableMove::from_id(id).unwrap()).collect();
            Equivalence::new(&start, moves, &target)
        };
        assert!(check(&["xy", "y", "zx"], &[23], &["xy", "y", "XZ"]).is_ok());
        for target in [&["yx", "y"][..], &["y", "xy"], &["xy", "y", "z"]] {
            assert!(matches!(check(&["xy", "y"], &[], target), Err(VerifyError::WrongEnd { .. })));
        }
        let stabilised = check(&["xy", "y"], &[14], &["xy", "y", "z"]);
        assert!(matches!(stabilised, Err(VerifyError::Illegal { .. })));
    }
}
