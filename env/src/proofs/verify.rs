//! The verifier. It is small enough to check by eye, and works on plain integers so that it shares
//! no arithmetic with the code whose results it judges.

use std::collections::VecDeque;
use std::sync::LazyLock;

use super::{ProofKind, ProofSize};
use crate::{Balanced, Move, Presentation, StableMove, Word};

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
    #[error("after move {moves}, the last, the presentation is ({end}), not {}", shown(goal))]
    WrongEnd {
        /// The number of moves.
        moves: usize,
        /// The last presentation, with long relators cut short.
        end: String,
        /// Where the moves should have ended, likewise.
        goal: String,
    },
    /// A move cannot be made where it stands.
    #[error("move {} is `{id}`, {cause}", index + 1)]
    Illegal {
        /// The position of the move, from 0.
        index: usize,
        /// Its id.
        id: u16,
        /// Why not.
        cause: &'static str,
    },
}

fn shown(goal: &str) -> String {
    if goal.is_empty() { "empty".to_owned() } else { format!("({goal})") }
}

/// Replays `moves` from `start` with free reduction, and checks that they end at exactly `(x, y)`.
pub fn verify(start: &Presentation, moves: &[Move]) -> Result<(), VerifyError> {
    replay(start, moves).map(drop)
}

pub(super) fn replay(start: &Presentation, moves: &[Move]) -> Result<ProofSize, VerifyError> {
    let mut replay = Replay::new(&start.into(), ProofKind::Ordinary);
    moves.iter().try_for_each(|&step| replay.make(step.into()))?;
    replay.ends_trivial()
}

/// A freely reduced word in 1, −1, 2, −2 and so on. Both ends are cheap, for the sake of conjugation.
type Letters = VecDeque<i8>;

#[derive(Clone, Copy)]
enum Rule {
    Invert(usize),
    Multiply(usize, usize, i8),
    Conjugate(usize, i8),
    Stabilise,
    Destabilise(usize),
}

/// The moves by id, listed as the challenge lists them.
static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let signed = |rank: usize| {
        (0..rank).flat_map(move |i| (0..rank).flat_map(move |j| [(i, j, 1), (i, j, -1)]))
    };
    let multiplication = |(i, j, sign)| (i != j).then_some(Rule::Multiply(i, j, sign));
    let conjugation = |(i, g, sign): (_, usize, i8)| Rule::Conjugate(i, sign * (g as i8 + 1));
    let is_new = |&(i, j, _): &(usize, usize, i8)| i.max(j) >= 2;

    let mut rules = vec![Rule::Invert(0), Rule::Invert(1)];
    rules.extend(signed(2).filter_map(multiplication));
    rules.extend(signed(2).map(conjugation));
    rules.push(Rule::Stabilise);
    rules.extend((0..8).map(Rule::Destabilise));
    rules.extend((2..8).map(Rule::Invert));
    rules.extend(signed(8).filter(is_new).filter_map(multiplication));
    rules.extend(signed(8).filter(is_new).map(conjugation));
    rules
});

/// A presentation part of the way through a proof or a witness.
pub(crate) struct Replay {
    relators: Vec<Letters>,
    kind: ProofKind,
    size: ProofSize,
    written: u64,
}

impl Replay {
    pub(crate) fn new(start: &Balanced, kind: ProofKind) -> Self {
        let relators: Vec<Letters> = start.relators().map(|word| word.to_vec().into()).collect();
        let total = relators.iter().map(Letters::len).sum();
        let size = ProofSize { moves: 0, peak: total, work: total as u64 };
        Self { relators, kind, size, written: 0 }
    }

    pub(crate) fn make(&mut self, step: StableMove) -> Result<(), VerifyError> {
        let (index, id) = (self.size.moves, step.id());
        let written = self.follow(id).map_err(|cause| VerifyError::Illegal { index, id, cause })?;
        let lengths = self.relators.iter().map(Letters::len);
        let (total, longest) = lengths.fold((0, 0), |(sum, max), n| (sum + n, n.max(max)));
        self.spend(written, longest)?;
        self.size.moves += 1;
        self.size.peak = self.size.peak.max(total);
        self.size.work += total as u64;
        Ok(())
    }

    /// The number of letters written, or why the move is not legal.
    fn follow(&mut self, id: u16) -> Result<usize, &'static str> {
        const NO_RELATOR: &str = "which names a relator beyond the rank";
        let (rank, relators) = (self.relators.len(), &mut self.relators);
        let is_ordinary = self.kind == ProofKind::Ordinary;
        match RULES[usize::from(id)] {
            _ if is_ordinary && rank == 2 && id > 13 => Err("and moves are 0 to 13"),
            Rule::Stabilise | Rule::Destabilise(_) if is_ordinary => {
                Err("which changes the rank, as only a stable proof may")
            }
            Rule::Invert(i) => relators.get_mut(i).map(invert).ok_or(NO_RELATOR),
            Rule::Multiply(i, j, sign) => {
                let [word, factor] = relators.get_disjoint_mut([i, j]).map_err(|_| NO_RELATOR)?;
                Ok(multiply(word, factor, sign))
            }
            Rule::Conjugate(i, by) => match relators.get_mut(i).ok_or(NO_RELATOR)? {
                word if usize::from(by.unsigned_abs()) <= rank => Ok(conjugate(word, by)),
                _ => Err("which names a generator beyond the rank"),
            },
            Rule::Stabilise if rank == 8 => Err("which would take the rank over 8"),
            Rule::Stabilise => {
                relators.push([rank as i8 + 1].into());
                Ok(1)
            }
            Rule::Destabilise(i) if i >= rank => Err(NO_RELATOR),
            Rule::Destabilise(i) => {
                let word = relators.remove(i);
                let is_shared = |g: i8| relators.iter().flatten().any(|letter| letter.abs() == g);
                if word.len() != 1 || word[0] < 0 || is_shared(word[0]) {
                    return Err("whose relator is not one positive letter that no other has");
                }
                let higher = relators.iter_mut().flatten().filter(|letter| letter.abs() > word[0]);
                higher.for_each(|letter| *letter -= letter.signum());
                Ok(relators.iter().map(Letters::len).sum())
            }
        }
    }

    /// In rank 2, replaces `x` and `y` with their images, if these define an automorphism.
    pub(crate) fn substitute(&mut self, images: &[Word; 2]) -> Result<(), VerifyError> {
        let images = images.each_ref().map(letters);
        if !is_basis(&images) {
            return Err(VerifyError::NotAnAutomorphism {
                index: self.size.moves,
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
        self.size.moves += 1;
        Ok(())
    }

    fn spend(&mut self, written: usize, length: usize) -> Result<(), VerifyError> {
        self.written += written as u64;
        if length > MAX_LETTERS {
            return Err(VerifyError::TooLong { index: self.size.moves });
        }
        if self.written > MAX_WORK {
            return Err(VerifyError::TooMuchWork { index: self.size.moves });
        }
        Ok(())
    }

    pub(crate) fn ends_trivial(self) -> Result<ProofSize, VerifyError> {
        let rank = if self.kind == ProofKind::Stable { 0 } else { self.relators.len() as i8 };
        self.compare(&(1..=rank).map(|generator| [generator].into()).collect::<Vec<_>>())
    }

    pub(crate) fn ends_at(self, goal: &Presentation) -> Result<(), VerifyError> {
        self.reaches(&goal.into()).map(drop)
    }

    pub(super) fn reaches(self, goal: &Balanced) -> Result<ProofSize, VerifyError> {
        self.compare(&goal.relators().map(|word| word.to_vec().into()).collect::<Vec<_>>())
    }

    fn compare(self, goal: &[Letters]) -> Result<ProofSize, VerifyError> {
        if self.relators == goal {
            return Ok(self.size);
        }
        let (end, goal) = (spell(&self.relators), spell(goal));
        Err(VerifyError::WrongEnd { moves: self.size.moves, end, goal })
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

fn spell(words: &[Letters]) -> String {
    const SHOWN: usize = 60;
    let spell = |word: &Letters| {
        let start = Balanced::spell(&word.iter().take(SHOWN).copied().collect::<Vec<_>>());
        start + if word.len() > SHOWN { "…" } else { "" }
    };
    words.iter().map(spell).collect::<Vec<_>>().join(", ")
}
