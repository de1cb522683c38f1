//! Builds proofs of any rank out of substitutions and eliminations.

use super::{CertifyError, Proof, ProofKind};
use crate::{Balanced, Operation, StableMove};

/// The most letters to pass over in all, since each move shifts the words. It takes under a second.
const MAX_WORK: u64 = 20_000_000_000;

/// The most letters in a presentation on the way.
const MAX_LETTERS: usize = 500_000;

/// The most moves, and what one takes, with its copies and its share of a line of text.
const MAX_MOVES: usize = 1_000_000;
const BYTES_PER_MOVE: usize = 64;

/// Ordinary moves from a presentation, and the words that they lead to.
#[derive(Clone)]
pub struct Rewriting {
    end: Balanced,
    moves: Vec<StableMove>,
    work: u64,
    memory: usize,
}

type Written = Result<(), CertifyError>;

impl Rewriting {
    /// No moves from `start`. They may come to take `memory` bytes.
    pub fn new(start: Balanced, memory: usize) -> Self {
        Self { end: start, moves: Vec::new(), work: 0, memory }
    }

    /// Where the moves lead.
    pub fn end(&self) -> &Balanced {
        &self.end
    }

    /// Where the moves lead, and how many they are.
    pub fn into_end(self) -> (Balanced, usize) {
        (self.end, self.moves.len())
    }

    /// Makes a move, which must be legal.
    pub fn push(&mut self, operation: Operation) -> Written {
        self.end.operate(operation);
        self.moves.extend(StableMove::new(operation));
        let letters = self.end.total_length();
        self.work += letters as u64;
        if self.work > MAX_WORK || letters > MAX_LETTERS || self.moves.len() > MAX_MOVES {
            return Err(CertifyError::TooLong);
        }
        if self.moves.len() * BYTES_PER_MOVE > self.memory {
            return Err(CertifyError::OutOfMemory);
        }
        Ok(())
    }

    /// Conjugates a relator until it is cyclically reduced.
    pub fn reduce_cyclically(&mut self, relator: usize) -> Written {
        while let &[first, .., by] = self.end.relator(relator)
            && first == -by
        {
            self.push(Operation::Conjugate { relator, by })?;
        }
        Ok(())
    }

    /// Rotates a cyclically reduced relator to begin at `start`, whichever way round is shorter.
    pub fn rotate(&mut self, relator: usize, start: usize) -> Written {
        let len = self.end.relator(relator).len();
        for _ in 0..start.min(len - start) {
            let letters = self.end.relator(relator);
            let by = if 2 * start <= len { -letters[0] } else { letters[len - 1] };
            self.push(Operation::Conjugate { relator, by })?;
        }
        Ok(())
    }

    /// Multiplies, and reduces the product cyclically.
    pub fn multiply(&mut self, relator: usize, by: usize, inverse: bool) -> Written {
        self.push(Operation::Multiply { relator, by, inverse })?;
        self.reduce_cyclically(relator)
    }

    /// Strikes a generator, which occurs once in the relator `source`, out of the relator `target`.
    /// Both must be cyclically reduced.
    pub fn strike(&mut self, generator: i8, source: usize, target: usize) -> Written {
        let place = |word: &[i8]| word.iter().position(|letter| letter.abs() == generator);
        let (Some(at), Some(_)) =
            (place(self.end.relator(source)), place(self.end.relator(target)))
        else {
            return Ok(());
        };
        let lone = self.end.relator(source)[at];
        self.rotate(source, at)?;
        // With that letter first, the source cancels its inverse at the end of the target, and the
        // source's inverse cancels the letter itself at the start. A lone letter always goes last.
        let is_letter = self.end.relator(source).len() == 1;
        loop {
            let word = self.end.relator(target);
            let from_both_ends = (0..word.len().div_ceil(2)).flat_map(|i| [word.len() - 1 - i, i]);
            let mut places = from_both_ends.filter(|&i| word[i].abs() == generator);
            let Some(at) = places.next() else { return Ok(()) };
            let inverse = word[at] == lone;
            self.rotate(target, at + usize::from(is_letter || !inverse))?;
            self.multiply(target, source, inverse)?;
        }
    }

    /// Finishes the proof for `start`. The relators must be triangular: one is a letter, and in
    /// some order each of the rest has one letter whose generator those before it lack.
    pub fn prove(mut self, start: &Balanced, kind: ProofKind) -> Result<Proof, CertifyError> {
        let rank = self.end.rank();
        // By generator, the relator that has become that one letter.
        let mut holders = [None; Balanced::MAX_RANK + 1];
        for _ in 0..rank {
            let holder = |letter: i8| holders[usize::from(letter.unsigned_abs())];
            let next = self.end.cores().enumerate().find_map(|(relator, word)| {
                let mut free = word.iter().filter(|&&letter| holder(letter).is_none());
                free.next().filter(|_| free.next().is_none()).map(|&letter| (relator, letter))
            });
            let (relator, own) = next.ok_or(CertifyError::NoPrimitiveRelator)?;
            self.reduce_cyclically(relator)?;
            while let &[_, .., last] = self.end.relator(relator) {
                match holder(last) {
                    Some(by) => self.multiply(relator, by, self.end.relator(by) == [last])?,
                    None => self.push(Operation::Conjugate { relator, by: last })?,
                }
            }
            holders[usize::from(own.unsigned_abs())] = Some(relator);
        }
        if kind == ProofKind::Ordinary {
            self.sort_letters()?;
        }
        for relator in 0..rank {
            if self.end.relator(relator)[0] < 0 {
                self.push(Operation::Invert(relator))?;
            }
        }
        if kind == ProofKind::Stable {
            (0..rank).rev().try_for_each(|relator| self.push(Operation::Destabilise(relator)))?;
        }
        Ok(Proof::new(start, self.moves, kind)?)
    }

    /// Puts relators that are single letters in the order of their generators.
    fn sort_letters(&mut self) -> Written {
        for first in 0..self.end.rank() {
            let is_wanted = |word: &[i8]| usize::from(word[0].unsigned_abs()) == first + 1;
            let found = self.end.relators().position(is_wanted);
            // `(a, b) → (ab, b) → (ab, a⁻¹) → (b, a⁻¹)`.
            if let Some(second) = found.filter(|&second| second != first) {
                self.multiply(first, second, false)?;
                self.multiply(second, first, true)?;
                self.multiply(first, second, false)?;
            }
        }
        Ok(())
    }
}
