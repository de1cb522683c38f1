//! The verifier. It is small enough to check by eye, and works on plain integers so that it shares
//! no arithmetic with the code whose results it judges.

use crate::{Move, Presentation};

/// A replay stops when a relator passes this many letters: lengths can double with each move.
const MAX_LETTERS: usize = 1_000_000;

/// Why a list of moves is not a certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// A relator outgrew the verifier's limit.
    #[error("move {} makes a relator longer than {MAX_LETTERS} letters", index + 1)]
    TooLong {
        /// The position of the move, from 0.
        index: usize,
    },
    /// The moves end somewhere else.
    #[error("the moves end at ({end}), not at (x, y)")]
    WrongEnd {
        /// The last presentation, with long relators cut short.
        end: String,
    },
}

/// Replays `moves` from `start` with free reduction, and checks that they end at exactly `(x, y)`.
pub fn verify(start: &Presentation, moves: &[Move]) -> Result<(), VerifyError> {
    let mut relators: [Vec<i8>; 2] =
        start.relators.each_ref().map(|word| word.letters().iter().map(|l| l.token()).collect());
    for (index, step) in moves.iter().enumerate() {
        let [r1, r2] = &mut relators;
        match step.id() {
            0 => *r1 = inverse(r1),
            1 => *r2 = inverse(r2),
            2 => *r1 = product(&[r1, r2]),
            3 => *r1 = product(&[r1, &inverse(r2)]),
            4 => *r2 = product(&[r2, r1]),
            5 => *r2 = product(&[r2, &inverse(r1)]),
            id => {
                let c = [1, -1, 2, -2][usize::from(id - 6) % 4];
                let r = if id < 10 { r1 } else { r2 };
                *r = product(&[&[c], r, &[-c]]);
            }
        }
        if relators.iter().any(|r| r.len() > MAX_LETTERS) {
            return Err(VerifyError::TooLong { index });
        }
    }
    if relators == [[1], [2]] {
        return Ok(());
    }
    Err(VerifyError::WrongEnd { end: relators.map(|r| spell(&r)).join(", ") })
}

fn inverse(word: &[i8]) -> Vec<i8> {
    word.iter().rev().map(|letter| -letter).collect()
}

fn product(words: &[&[i8]]) -> Vec<i8> {
    let mut reduced = Vec::new();
    for letter in words.concat() {
        if reduced.last() == Some(&-letter) {
            reduced.pop();
        } else {
            reduced.push(letter);
        }
    }
    reduced
}

fn spell(word: &[i8]) -> String {
    const SHOWN: usize = 60;
    let letters = word.iter().take(SHOWN).map(|l| ['Y', 'X', '?', 'x', 'y'][(l + 2) as usize]);
    letters.chain((word.len() > SHOWN).then_some('…')).collect()
}
