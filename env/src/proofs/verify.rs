//! The verifier. It is small enough to check by eye, and works on plain integers so that it shares
//! no arithmetic with the code whose results it judges.

use std::collections::VecDeque;

use crate::{Move, Presentation, Word};

/// A replay stops when a relator passes this many letters: lengths can double with each move.
const MAX_LETTERS: usize = 1_000_000;

/// It also stops once it has written this many letters, which takes some seconds.
const MAX_WORK: u64 = 2_000_000_000;

/// Why a list of moves is not a certificate, or not a witness.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// A relator outgrew the verifier's limit.
    #[error("move {} takes a relator over the limit of {MAX_LETTERS} letters", index + 1)]
    TooLong {
        /// The position of the move, from 0.
        index: usize,
    },
    /// The moves so far wrote more letters than the verifier's limit.
    #[error("move {} takes the replay over the limit of {MAX_WORK} letters written", index + 1)]
    TooMuchWork {
        /// The position of the move, from 0.
        index: usize,
    },
    /// The images of `x` and `y` in a witness do not generate the free group.
    #[error("move {} is not an automorphism: ({images}) is not a basis", index + 1)]
    NotAnAutomorphism {
        /// The position of the step, from 0.
        index: usize,
        /// The two images, cut short if long.
        images: String,
    },
    /// The moves end somewhere else.
    #[error("after move {moves}, the last, the presentation is ({end}), not ({goal})")]
    WrongEnd {
        /// The number of moves.
        moves: usize,
        /// The last presentation, with long relators cut short.
        end: String,
        /// Where the moves should have ended, likewise.
        goal: String,
    },
}

/// Replays `moves` from `start` with free reduction, and checks that they end at exactly `(x, y)`.
pub fn verify(start: &Presentation, moves: &[Move]) -> Result<(), VerifyError> {
    let mut replay = Replay::new(start);
    moves.iter().try_for_each(|&step| replay.make(step))?;
    replay.ends_trivial()
}

/// A freely reduced word in 1, −1, 2 and −2. Both ends are cheap, for the sake of conjugation.
type Letters = VecDeque<i8>;

/// A presentation part of the way through a certificate or a witness.
pub(crate) struct Replay {
    relators: [Letters; 2],
    moves: usize,
    work: u64,
}

impl Replay {
    pub(crate) fn new(start: &Presentation) -> Self {
        Self { relators: start.relators.each_ref().map(letters), moves: 0, work: 0 }
    }

    pub(crate) fn make(&mut self, step: Move) -> Result<(), VerifyError> {
        let [r1, r2] = &mut self.relators;
        let written = match step.id() {
            0 => invert(r1),
            1 => invert(r2),
            2 => multiply(r1, r2, 1),
            3 => multiply(r1, r2, -1),
            4 => multiply(r2, r1, 1),
            5 => multiply(r2, r1, -1),
            id => conjugate(if id < 10 { r1 } else { r2 }, [1, -1, 2, -2][usize::from(id - 6) % 4]),
        };
        self.spend(written, self.relators[0].len().max(self.relators[1].len()))?;
        self.moves += 1;
        Ok(())
    }

    /// Replaces `x` and `y` with their images, if these define an automorphism.
    pub(crate) fn substitute(&mut self, images: &[Word; 2]) -> Result<(), VerifyError> {
        let images = images.each_ref().map(letters);
        if !is_basis(&images) {
            return Err(VerifyError::NotAnAutomorphism {
                index: self.moves,
                images: spell(&images),
            });
        }
        for index in 0..2 {
            let mut image = Letters::new();
            for letter in std::mem::take(&mut self.relators[index]) {
                let factor = &images[usize::from(letter.abs() == 2)];
                let written = multiply(&mut image, factor, letter.signum());
                self.spend(written, image.len())?;
            }
            self.relators[index] = image;
        }
        self.moves += 1;
        Ok(())
    }

    fn spend(&mut self, written: usize, length: usize) -> Result<(), VerifyError> {
        self.work += written as u64;
        if length > MAX_LETTERS {
            return Err(VerifyError::TooLong { index: self.moves });
        }
        if self.work > MAX_WORK {
            return Err(VerifyError::TooMuchWork { index: self.moves });
        }
        Ok(())
    }

    pub(crate) fn ends_trivial(self) -> Result<(), VerifyError> {
        self.compare([[1].into(), [2].into()])
    }

    pub(crate) fn ends_at(self, goal: &Presentation) -> Result<(), VerifyError> {
        self.compare(goal.relators.each_ref().map(letters))
    }

    fn compare(self, goal: [Letters; 2]) -> Result<(), VerifyError> {
        if self.relators == goal {
            return Ok(());
        }
        let (end, goal) = (spell(&self.relators), spell(&goal));
        Err(VerifyError::WrongEnd { moves: self.moves, end, goal })
    }
}

fn letters(word: &Word) -> Letters {
    word.letters().iter().map(|letter| letter.token()).collect()
}

fn push(word: &mut Letters, letter: i8) {
    if word.back() == Some(&-letter) {
        word.pop_back();
    } else {
        word.push_back(letter);
    }
}

// The three kinds of move. Each returns the number of letters that it wrote.

fn invert(word: &mut Letters) -> usize {
    let letters = word.make_contiguous();
    letters.reverse();
    letters.iter_mut().for_each(|letter| *letter = -*letter);
    letters.len()
}

fn multiply(word: &mut Letters, factor: &Letters, exponent: i8) -> usize {
    if exponent == 1 {
        factor.iter().for_each(|&letter| push(word, letter));
    } else {
        factor.iter().rev().for_each(|&letter| push(word, -letter));
    }
    factor.len()
}

fn conjugate(word: &mut Letters, by: i8) -> usize {
    if word.front() == Some(&-by) {
        word.pop_front();
    } else {
        word.push_front(by);
    }
    push(word, -by);
    2
}

/// Nielsen's test: two words generate the free group just when their commutator is conjugate to
/// that of `x` and `y` or to its inverse. No other commutator has cyclic length 4.
fn is_basis([u, v]: &[Letters; 2]) -> bool {
    let mut commutator = Letters::new();
    for (factor, exponent) in [(u, 1), (v, 1), (u, -1), (v, -1)] {
        multiply(&mut commutator, factor, exponent);
    }
    while commutator.len() > 4 && commutator[0] == -commutator[commutator.len() - 1] {
        commutator.pop_front();
        commutator.pop_back();
    }
    commutator.len() == 4
}

fn spell(words: &[Letters; 2]) -> String {
    const SHOWN: usize = 60;
    let spell = |word: &Letters| -> String {
        let letters = word.iter().take(SHOWN).map(|l| ['Y', 'X', '?', 'x', 'y'][(l + 2) as usize]);
        letters.chain((word.len() > SHOWN).then_some('…')).collect()
    };
    words.each_ref().map(spell).join(", ")
}
