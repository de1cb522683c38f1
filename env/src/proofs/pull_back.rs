//! Removes the automorphisms from a trivialisation.
//!
//! An automorphism commutes with multiplication and inversion, and turns conjugation by a letter
//! into conjugation by a word. So the same moves can be made on the untransformed relators, where
//! they end at a basis of the free group; Euclid's algorithm takes that to two letters.

use super::{Certificate, CertifyError, Derivation, Step};
use crate::{Automorphism, Letter, Move, Presentation, Word};

/// The most letters that the two relators, or the images of the generators, may have.
const MAX_LETTERS: usize = 500_000;

impl Derivation {
    /// Certifies the start, given that the determinant is ±1 and that the steps end with a
    /// primitive relator. Automorphisms are turned back into elementary moves.
    pub fn certify(mut self) -> Result<Certificate, CertifyError> {
        self.eliminate()?;
        if self.steps.iter().any(|step| matches!(step, Step::Automorphism(_))) {
            let (settled, rest) = self.steps.split_at(self.settled);
            let mut moves = Self { allowance: self.allowance, ..Self::new(&self.start) };
            settled.iter().filter_map(Step::as_move).for_each(|step| moves.push(step));
            self = elementary(moves, rest)?;
        }
        self.finish()
    }
}

/// Takes `moves` on to conjugates of two letters, given `steps` from there that end at two letters.
fn elementary(moves: Derivation, steps: &[Step]) -> Result<Derivation, CertifyError> {
    let mut shadow = Shadow { moves, back: Automorphism::identity(), offsets: Default::default() };
    for step in steps {
        match step {
            Step::Automorphism(forth) => {
                shadow.back = forth.inverse().then(&shadow.back);
                shadow.spend(shadow.back.images().iter().map(Word::len).sum())?;
            }
            Step::Move(step) => shadow.imitate(*step)?,
        }
    }
    while let Some(step) = euclid(shadow.moves.end()) {
        shadow.imitate(step)?;
    }
    Ok(shadow.moves)
}

/// The multiplication that lowers the exponent sums most. In a basis they give the cyclic lengths.
fn euclid(basis: &Presentation) -> Option<Move> {
    let sums = basis.relators.each_ref().map(Word::exponent_sums);
    let change = |(target, sign): (usize, i64)| -> i64 {
        let (own, other) = (sums[target], sums[1 - target]);
        (0..2).map(|g| (own[g] + sign * other[g]).abs() - own[g].abs()).sum()
    };
    let best = [(0, 1), (0, -1), (1, 1), (1, -1)].into_iter().min_by_key(|&way| change(way))?;
    (change(best) < 0).then(|| Move::multiply(best.0, best.1 < 0))
}

/// Follows a derivation with moves alone. Where that has the relator `r`, this has
/// `offset · back(r) · offset⁻¹`, so that no conjugation is made until a multiplication needs it.
struct Shadow {
    moves: Derivation,
    back: Automorphism,
    offsets: [Word; 2],
}

impl Shadow {
    fn imitate(&mut self, step: Move) -> Result<(), CertifyError> {
        if let Some(by) = step.conjugator() {
            let undo = self.back.image(&Word::from_iter([by.inverse()]));
            self.offsets[step.relator()].extend(undo.letters().iter().copied());
            return self.spend(undo.len());
        }
        if step.is_multiplication() {
            self.align()?;
        }
        self.push(step)
    }

    /// Conjugates the relators until their offsets are equal.
    fn align(&mut self) -> Result<(), CertifyError> {
        if self.offsets[0] == self.offsets[1] {
            return Ok(());
        }
        self.narrow_gap()?;
        let gap = self.gap();
        // Each letter of the gap is closed from whichever end leaves the relators shorter.
        let mut gap = gap.letters();
        while let (Some(first), Some(&last)) = (gap.first(), gap.last()) {
            let [r1, r2] = &self.moves.end().relators;
            let cancellations = |word: &Word, by: Letter| {
                u8::from(word.letters().first() == Some(&by.inverse()))
                    + u8::from(word.letters().last() == Some(&by))
            };
            if cancellations(r1, last) >= cancellations(r2, first.inverse()) {
                self.push(Move::conjugate(0, last))?;
                gap = &gap[..gap.len() - 1];
            } else {
                self.push(Move::conjugate(1, first.inverse()))?;
                gap = &gap[1..];
            }
        }
        Ok(())
    }

    /// The word by which the first relator is out of line with the second.
    fn gap(&self) -> Word {
        self.offsets[1].times(&self.offsets[0].inverse())
    }

    /// A relator commutes with itself, so its offset is free to take on any power of it.
    fn narrow_gap(&mut self) -> Result<(), CertifyError> {
        let [firsts, seconds] =
            self.moves.end().relators.each_ref().map(|r| [Word::default(), r.clone(), r.inverse()]);
        loop {
            let gap = self.gap();
            let pairs = firsts.iter().flat_map(|a| seconds.iter().map(move |b| (a, b)));
            let narrower = pairs
                .map(|(a, b)| (b.times(&gap).times(&a.inverse()).len(), a, b))
                .filter(|&(len, ..)| len < gap.len())
                .min_by_key(|&(len, ..)| len);
            let Some((_, a, b)) = narrower else { return Ok(()) };
            self.moves.spend(9 * (gap.len() + firsts[1].len() + seconds[1].len()))?;
            self.offsets = [a.times(&self.offsets[0]), b.times(&self.offsets[1])];
        }
    }

    fn push(&mut self, step: Move) -> Result<(), CertifyError> {
        self.moves.push(step);
        if let Some(by) = step.conjugator() {
            let offset = &mut self.offsets[step.relator()];
            *offset = Word::from_iter([by]).times(offset);
        }
        self.spend(self.moves.end().total_length() + self.offsets[0].len())
    }

    fn spend(&mut self, letters: usize) -> Result<(), CertifyError> {
        if letters > MAX_LETTERS { Err(CertifyError::TooLong) } else { self.moves.spend(letters) }
    }
}
