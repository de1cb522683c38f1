//! Turns the paths of agents and searches into elementary moves and automorphisms.

use std::ops::Range;

use super::allowance::Allowance;
use super::{Certificate, CertifyError, ProofKind, Replay, Step, VerifyError};
use crate::algebra::automorphism::{SIGNED_PERMUTATIONS, TRANSVECTIONS};
use crate::{Automorphism, Letter, Move, Presentation, Relator, State, Substitution, Word};

/// A conjugation shifts a word, which takes as long for this many letters as handling one does.
pub(super) const SHIFTED_AT_ONCE: usize = 64;

impl Certificate {
    /// Certifies `start` from the states that follow it, the last of them solved.
    ///
    /// Each state is one substitution from the one before, or the same, up to rotation, inversion
    /// and swap of the relators.
    pub fn from_substitutions(start: &Presentation, path: &[State]) -> Result<Self, CertifyError> {
        let mut derivation = Derivation::new(start);
        derivation.reduce_cyclically();
        for (index, &next) in path.iter().enumerate() {
            derivation.substitute_to(next).ok_or(CertifyError::NotAStep { index })?;
        }
        derivation.finish()
    }

    /// Certifies `start` from elementary moves that end at two letters of different generators.
    ///
    /// With `cyclic`, the relators are reduced cyclically at the start and after each move.
    pub fn from_elementary(
        start: &Presentation,
        moves: &[Move],
        cyclic: bool,
    ) -> Result<Self, CertifyError> {
        let mut derivation = Derivation::new(start);
        for &step in moves {
            if cyclic {
                derivation.reduce_cyclically();
            }
            derivation.push(step);
        }
        derivation.finish()
    }
}

/// Elementary moves and automorphisms from a presentation, and the words that they lead to.
///
/// ```
/// # use acgym_env::{Automorphism, Derivation, Presentation};
/// let start = Presentation::from_letters("xyxyy", "yxxyyX")?;
/// let mut derivation = Derivation::new(&start);
/// derivation.transform(Automorphism::minimising(&start.relators[..1]));
/// assert_eq!(derivation.end().relators[0].len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Derivation {
    pub(super) start: Presentation,
    pub(super) end: Presentation,
    pub(super) steps: Vec<Step>,
    pub(super) allowance: Allowance,
    /// How many of the first steps are moves that stay as they are in a certificate.
    pub(super) settled: usize,
}

impl Derivation {
    /// No steps from `start`.
    pub fn new(start: &Presentation) -> Self {
        let (start, end) = (start.clone(), start.clone());
        Self { start, end, steps: Vec::new(), allowance: Allowance::USUAL, settled: 0 }
    }

    /// Where the steps lead.
    pub fn end(&self) -> &Presentation {
        &self.end
    }

    /// The steps, first to last.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Whether a step multiplies, so that the end may be more than an image of the start.
    pub fn has_multiplied(&self) -> bool {
        self.steps.iter().filter_map(Step::as_move).any(Move::is_multiplication)
    }

    /// Makes an elementary move.
    pub fn push(&mut self, step: Move) {
        self.end.apply(step);
        self.steps.push(Step::Move(step));
    }

    /// Makes all the steps of `next`, which must start where this ends.
    ///
    /// # Panics
    ///
    /// If it starts anywhere else.
    pub fn append(&mut self, next: &Self) {
        assert_eq!(self.end, next.start, "a derivation must go on from where the last one ends");
        self.steps.extend_from_slice(&next.steps);
        self.end.clone_from(&next.end);
    }

    /// Applies an automorphism, and reduces the relators cyclically.
    pub fn transform(&mut self, automorphism: Automorphism) {
        if automorphism != Automorphism::identity() {
            self.end = automorphism.apply(&self.end);
            self.steps.push(Step::Automorphism(automorphism));
        }
        self.reduce_cyclically();
    }

    /// Follows a path of cyclically reduced states, up to rotation, inversion and swap of the
    /// relators. Each comes from the one before by at most one substitution, and then perhaps by an
    /// automorphism that makes it as short as it can be.
    pub fn follow(&mut self, path: &[State]) -> Result<(), CertifyError> {
        self.reduce_cyclically();
        for (index, &next) in path.iter().enumerate() {
            self.go_to(next).ok_or(CertifyError::NotAStep { index })?;
        }
        Ok(())
    }

    /// [Follows](Self::follow) a path, and then goes to exactly its last state.
    pub fn follow_exactly(&mut self, path: &[State]) -> Result<(), CertifyError> {
        self.follow(path)?;
        let Some(&goal) = path.last() else { return Ok(()) };
        self.arrange(goal).ok_or(CertifyError::NotAStep { index: path.len() - 1 })
    }

    /// Has the verifier check that the steps lead from the start to the end.
    pub fn replay(&self) -> Result<(), VerifyError> {
        let mut replay = Replay::new(&(&self.start).into(), ProofKind::Ordinary);
        for step in &self.steps {
            match step {
                Step::Move(step) => replay.make((*step).into())?,
                Step::Automorphism(map) => replay.substitute(map.images())?,
            }
        }
        replay.ends_at(&self.end)
    }

    /// The way back, from the end to the start.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let undo = |step: &Step| match step {
            Step::Move(step) => Step::Move(step.inverse()),
            Step::Automorphism(forth) => Step::Automorphism(forth.inverse()),
        };
        let steps = self.steps.iter().rev().map(undo).collect();
        Self { end: self.start.clone(), steps, ..Self::new(&self.end) }
    }

    /// Conjugates each relator until it is cyclically reduced.
    pub fn reduce_cyclically(&mut self) {
        for target in 0..2 {
            while let [first, .., last] = *self.end.relators[target].letters()
                && first == last.inverse()
            {
                self.push(Move::conjugate(target, last));
            }
        }
    }

    /// Takes so many letters off the allowance.
    pub(super) fn spend(&mut self, letters: usize) -> Result<(), CertifyError> {
        self.allowance.spend(letters, self.steps.len())
    }

    /// [`Automorphism::minimising`] for these of the relators, within the allowance.
    pub(super) fn minimising(
        &mut self,
        relators: Range<usize>,
    ) -> Result<Automorphism, CertifyError> {
        let spend = |letters| self.allowance.spend(letters, 0);
        Automorphism::minimising_within(&self.end.relators[relators], spend)
    }

    /// Rotates a relator to begin at `start`, whichever way round is shorter.
    pub(super) fn rotate(&mut self, target: usize, start: usize) {
        let len = self.end.relators[target].len();
        for _ in 0..start.min(len - start) {
            let letters = self.end.relators[target].letters();
            let by = if 2 * start <= len { letters[0].inverse() } else { letters[len - 1] };
            self.push(Move::conjugate(target, by));
        }
    }

    fn go_to(&mut self, goal: State) -> Option<()> {
        if self.substitute_to(goal).is_some() {
            return Some(());
        }
        self.substitute(|state| state.descent_to(goal).is_some())?;
        let descent = State::from_presentation(&self.end)?.descent_to(goal)?;
        let descent = descent.into_iter().map(|index| &TRANSVECTIONS[index]);
        let shortening = descent.fold(Automorphism::identity(), |whole, next| whole.then(next));
        let shortest = shortening.apply(&self.end);
        let renaming = SIGNED_PERMUTATIONS.iter().find(|renaming| {
            let relators = renaming.apply(&shortest).relators.map(|r| r.cyclically_reduced());
            State::from_presentation(&Presentation { relators }).map(State::canonical)
                == Some(goal.canonical())
        })?;
        self.transform(shortening.then(renaming));
        Some(())
    }

    pub(crate) fn substitute_to(&mut self, goal: State) -> Option<()> {
        let goal = goal.canonical();
        self.substitute(|state| {
            state.total_length() == goal.total_length() && state.canonical() == goal
        })
    }

    /// Makes the substitution with the fewest rotations that `arrives`, unless none is needed.
    fn substitute(&mut self, arrives: impl Fn(State) -> bool) -> Option<()> {
        let state = State::from_presentation(&self.end)?;
        if arrives(state) {
            return Some(());
        }
        let lengths = state.relators.map(Relator::len);
        let cost = |starts: [usize; 2]| -> usize {
            (0..2).map(|ring| starts[ring].min(lengths[ring] - starts[ring])).sum()
        };
        // The rings can be cut on either side of the cancelling letters: the products are conjugate.
        let cuts = |s: Substitution| {
            let j = usize::from(s.invert_second);
            [(s, [s.k1 + 1, s.k2 + j]), (s, [s.k1, s.k2 + 1 - j])]
        };
        let (substitution, starts) = Substitution::all(state)
            .filter(|s| s.apply(state, Relator::CAPACITY).is_some_and(&arrives))
            .flat_map(cuts)
            .min_by_key(|&(_, starts)| cost(starts))?;
        self.rotate(0, starts[0]);
        self.rotate(1, starts[1]);
        self.push(Move::multiply(substitution.replace_second.into(), substitution.invert_second));
        self.reduce_cyclically();
        Some(())
    }

    /// Goes to exactly `goal` from a state with the same canonical form.
    fn arrange(&mut self, goal: State) -> Option<()> {
        if Relator::from_word(&self.end.relators[0])?.canonical() != goal.relators[0].canonical() {
            self.swap();
        }
        for (target, goal) in goal.relators.into_iter().enumerate() {
            let word = Relator::from_word(&self.end.relators[target])?;
            let turn = |to: Relator| (0..=word.len()).find(|&start| word.rotated(start) == to);
            let direct = turn(goal);
            self.rotate(target, direct.or_else(|| turn(goal.inverse()))?);
            if direct.is_none() {
                self.push(Move::invert(target));
            }
        }
        Some(())
    }

    /// `(a, b) → (ab, b) → (ab, a⁻¹) → (aba⁻¹, a⁻¹)`, which is `(b, a⁻¹)` up to conjugation.
    fn swap(&mut self) {
        for step in [Move::multiply(0, false), Move::multiply(1, true), Move::multiply(0, false)] {
            self.push(step);
        }
        self.reduce_cyclically();
    }

    /// Makes a primitive relator a letter, and strikes its generator out of the other relator.
    pub(super) fn eliminate(&mut self) -> Result<(), CertifyError> {
        for index in 0..2 {
            let automorphism = self.minimising(index..index + 1)?;
            let image = automorphism.image(&self.end.relators[index]).cyclically_reduced();
            if let &[letter] = image.letters() {
                self.transform_within_allowance(automorphism)?;
                return self.strike(letter, 1 - index);
            }
        }
        Err(CertifyError::NoPrimitiveRelator)
    }

    /// An image can be as long as the product of the lengths, so it is paid for before it is made.
    fn transform_within_allowance(
        &mut self,
        automorphism: Automorphism,
    ) -> Result<(), CertifyError> {
        let letters = self.end.relators.iter().flat_map(Word::letters);
        let lengths = letters.map(|letter| automorphism.images()[usize::from(letter.is_y())].len());
        let written: usize = lengths.sum();
        self.allowance.spend(written, written / size_of::<Step>())?;
        self.transform(automorphism);
        Ok(())
    }

    /// Strikes the generator of `letter`, which is the other relator, out of `target`.
    fn strike(&mut self, letter: Letter, target: usize) -> Result<(), CertifyError> {
        loop {
            let letters = self.end.relators[target].letters();
            let Some(at) = letters.iter().rposition(|l| l.is_y() == letter.is_y()) else {
                return Ok(());
            };
            let (by_inverse, len) = (letters[at] == letter, letters.len());
            self.spend((len - at).min(at + 1) * len.div_ceil(SHIFTED_AT_ONCE))?;
            self.rotate(target, at + 1);
            self.push(Move::multiply(target, by_inverse));
            self.reduce_cyclically();
        }
    }

    /// Goes from two letters to exactly `(x, y)`, and replays the whole, which has only moves.
    pub(super) fn finish(mut self) -> Result<Certificate, CertifyError> {
        self.reduce_cyclically();
        if matches!(self.end.relators[0].letters(), [letter] if letter.is_y()) {
            self.swap();
        }
        for target in 0..2 {
            if matches!(self.end.relators[target].letters(), [letter] if letter.is_inverse()) {
                self.push(Move::invert(target));
            }
        }
        let moves = self.steps.iter().filter_map(Step::as_move);
        Ok(Certificate::new(&self.start, moves.collect())?)
    }
}
