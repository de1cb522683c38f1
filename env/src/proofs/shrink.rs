//! Brings long relators within reach of the searches.

use super::allowance::Allowance;
use super::build::SHIFTED_AT_ONCE;
use super::{CertifyError, Derivation};
use crate::{Move, Relator, Word};

/// The most pairs of letters to compare in all, which takes a few tenths of a second.
const PATIENCE: usize = 1_000_000_000;

/// Beside the pairs that it is in, a letter of the longer relator costs as much as so many more.
const OVERHEAD: usize = 32;

impl Derivation {
    /// Shortens relators of any length by substitutions and automorphisms, until they fit in a
    /// [`State`](crate::State), or neither makes them shorter, or it has taken several seconds.
    pub fn shrink(&mut self) {
        // Steps are made whole or not at all, so wherever that stops, the derivation is sound.
        let _ = self.shrink_within_allowance();
    }

    /// The same, but if the relators are long, this and what follows it may take only about a
    /// second and `memory` bytes.
    pub fn shrink_briefly(&mut self, memory: usize) -> Result<(), CertifyError> {
        if self.end().relators.iter().any(|word| word.len() > Relator::CAPACITY) {
            self.allowance = Allowance::brief(memory);
        }
        self.shrink_within_allowance()
    }

    fn shrink_within_allowance(&mut self) -> Result<(), CertifyError> {
        self.reduce_cyclically();
        let mut work = 0;
        loop {
            let [n, m] = self.end().relators.each_ref().map(Word::len);
            if n.max(m) <= Relator::CAPACITY {
                return Ok(());
            }
            let before = self.steps().len();
            work += 2 * (n + m) * (n.min(m) + OVERHEAD);
            if work > PATIENCE || !self.cancel_longest_arc() {
                let shortening = self.minimising(0..2)?;
                self.transform(shortening);
            }
            self.spend((self.steps().len() - before) * (n + m).div_ceil(SHIFTED_AT_ONCE))?;
            self.settled += self.steps()[self.settled..].iter().map_while(|s| s.as_move()).count();
            if self.end().total_length() == n + m {
                return Ok(());
            }
        }
    }

    /// Makes the substitution that cancels most, if it shortens the longer relator.
    fn cancel_longest_arc(&mut self) -> bool {
        let relators = &self.end().relators;
        let target = usize::from(relators[0].len() < relators[1].len());
        let (long, short) = (&relators[target], &relators[1 - target]);
        let arcs = [longest_arc(long, &short.inverse()), longest_arc(long, short)];
        let by_inverse = arcs[0].0 < arcs[1].0;
        let ((letters, ends), len) = (arcs[usize::from(by_inverse)], short.len());
        if 2 * letters <= len || letters == long.len() {
            return false;
        }
        self.rotate(target, ends[0]);
        self.rotate(1 - target, if by_inverse { ends[1] } else { len - ends[1] });
        self.push(Move::multiply(target, by_inverse));
        self.reduce_cyclically();
        true
    }
}

/// The length of the longest arc that two rings share, and where it ends in each.
fn longest_arc(long: &Word, short: &Word) -> (usize, [usize; 2]) {
    let (n, m) = (long.len(), short.len());
    let mut best = (0, [0; 2]);
    // `runs[j]`: how many letters agree before the next letter of `long` and letter `j` of `short`.
    let mut runs = vec![0u32; m];
    for (i, letter) in long.letters().iter().cycle().take(n + m).enumerate() {
        for (run, other) in runs.iter_mut().zip(short.letters()) {
            *run = if letter == other { (*run + 1).min(m as u32) } else { 0 };
        }
        runs.rotate_right(m.min(1));
        let longest = runs.iter().copied().max().unwrap_or(0);
        if longest as usize > best.0 {
            let end = runs.iter().position(|&run| run == longest).unwrap_or(0);
            best = (longest as usize, [(i + 1) % n, end]);
        }
    }
    best
}
