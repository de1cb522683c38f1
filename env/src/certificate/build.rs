//! Turns the paths of agents and searches into elementary moves.

use super::{Certificate, CertifyError};
use crate::{Letter, Move, Presentation, Relator, State, Substitution, Word};

impl Certificate {
    /// Certifies `start` from the states that follow it, the last of them solved.
    ///
    /// Each state is one substitution from the one before, or the same, up to rotation, inversion
    /// and swap of the relators.
    pub fn from_substitutions(start: &Presentation, path: &[State]) -> Result<Self, CertifyError> {
        let mut proof = Proof::new(start);
        proof.reduce_cyclically();
        for (index, next) in path.iter().enumerate() {
            proof.reach(next.canonical()).ok_or(CertifyError::NotAStep { index })?;
        }
        proof.finish(start)
    }

    /// Certifies `start` from elementary moves that end at two letters of different generators.
    ///
    /// With `cyclic`, the relators are reduced cyclically at the start and after each move.
    pub fn from_elementary(
        start: &Presentation,
        moves: &[Move],
        cyclic: bool,
    ) -> Result<Self, CertifyError> {
        let mut proof = Proof::new(start);
        for &step in moves {
            if cyclic {
                proof.reduce_cyclically();
            }
            proof.push(step);
        }
        proof.reduce_cyclically();
        proof.finish(start)
    }
}

/// The moves so far and the words that they lead to, which may be too long to pack.
struct Proof {
    words: [Word; 2],
    moves: Vec<Move>,
}

impl Proof {
    fn new(start: &Presentation) -> Self {
        Self { words: start.relators.clone(), moves: Vec::new() }
    }

    fn push(&mut self, step: Move) {
        let target = step.relator();
        let (own, other) = (&self.words[target], &self.words[1 - target]);
        let join = |parts: &[&[Letter]]| parts.concat().into_iter().collect();
        self.words[target] = match step.id() {
            0 | 1 => own.inverse(),
            2 | 4 => join(&[own.letters(), other.letters()]),
            3 | 5 => join(&[own.letters(), other.inverse().letters()]),
            id => {
                let by = Letter::ALL[usize::from(id - 6) % 4];
                join(&[&[by], own.letters(), &[by.inverse()]])
            }
        };
        self.moves.push(step);
    }

    fn reduce_cyclically(&mut self) {
        for target in 0..2 {
            while let [first, .., last] = *self.words[target].letters()
                && first == last.inverse()
            {
                self.push(Move::conjugate(target, last));
            }
        }
    }

    /// Rotates a relator to begin at `start`, whichever way round is shorter.
    fn rotate(&mut self, target: usize, start: usize) {
        let len = self.words[target].len();
        for _ in 0..start.min(len - start) {
            let letters = self.words[target].letters();
            let by = if 2 * start <= len { letters[0].inverse() } else { letters[len - 1] };
            self.push(Move::conjugate(target, by));
        }
    }

    /// Makes the substitution with the fewest rotations that has the canonical form `goal`.
    fn reach(&mut self, goal: State) -> Option<()> {
        let [r1, r2] = &self.words;
        let state = State::new(Relator::from_word(r1)?, Relator::from_word(r2)?);
        if state.canonical() == goal {
            return Some(());
        }
        let lengths = [r1.len(), r2.len()];
        let cost = |starts: [usize; 2]| -> usize {
            (0..2).map(|ring| starts[ring].min(lengths[ring] - starts[ring])).sum()
        };
        // The rings can be cut on either side of the cancelling letters: the products are conjugate.
        let cuts = |s: Substitution| {
            let j = usize::from(s.invert_second);
            [(s, [s.k1 + 1, s.k2 + j]), (s, [s.k1, s.k2 + 1 - j])]
        };
        let (substitution, starts) = Substitution::all(state)
            .filter(|s| s.apply(state, Relator::CAPACITY).is_some_and(|n| n.canonical() == goal))
            .flat_map(cuts)
            .min_by_key(|&(_, starts)| cost(starts))?;
        self.rotate(0, starts[0]);
        self.rotate(1, starts[1]);
        self.push(Move::multiply(substitution.replace_second.into(), substitution.invert_second));
        self.reduce_cyclically();
        Some(())
    }

    /// Goes from two letters to exactly `(x, y)`, and replays the whole.
    fn finish(mut self, start: &Presentation) -> Result<Certificate, CertifyError> {
        if matches!(self.words[0].letters(), [letter] if letter.is_y()) {
            // (a, b) → (ab, b) → (ab, a⁻¹) → (aba⁻¹, a⁻¹) → (b, a⁻¹)
            for step in
                [Move::multiply(0, false), Move::multiply(1, true), Move::multiply(0, false)]
            {
                self.push(step);
            }
            self.reduce_cyclically();
        }
        for target in 0..2 {
            if matches!(self.words[target].letters(), [letter] if letter.is_inverse()) {
                self.push(Move::invert(target));
            }
        }
        Ok(Certificate::new(start, self.moves)?)
    }
}
