//! Elementary moves from one presentation to another.

use acgym_env::{
    Balanced, CertifyError, Derivation, Equivalence, Operation, Presentation, ProofKind,
    StableMove, State, Step,
};

use super::Prover;
use crate::find::both_ends::meet;
use crate::tables::key::Narrow;
use crate::{Exhausted, Outcome, Paths, Stop, Watch};

/// The result for a start and a target.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Joined {
    /// The moves, or why there are none.
    pub result: Result<Equivalence, Stop>,
    /// The nodes spent.
    pub nodes: u64,
    /// What [`Stop::Exhausted`] has shown, at rank 2.
    pub exhausted: Option<Exhausted>,
}

type Moves = Result<Vec<StableMove>, Stop>;

impl Prover {
    /// Looks for elementary moves from `start` to exactly `target`, both as written.
    ///
    /// At rank 2, greedy searches by substitutions go out from both, within this prover's limits
    /// and by default a cap of 29 letters, until they meet. Failing that, and at other ranks, it
    /// [proves](Self::prove) each with `solve`, and goes by way of the trivial presentation.
    ///
    /// ```
    /// use acgym_env::Balanced;
    /// use acgym_search::{Auto, Limits, Method, Prover};
    ///
    /// let ak3 = Balanced::from_letters(["xxxYYYY", "xyxYXY"]).unwrap();
    /// let mirrored = Balanced::from_letters(["xxxyyyy", "xYxyXy"]).unwrap();
    /// let limits = Limits::nodes(Auto::NODES);
    /// let joined = Prover::new(limits).join(&ak3, &mirrored, |it| Auto::new(limits).solve(it))?;
    /// assert!(joined.result.is_ok());
    /// # Ok::<(), acgym_env::CertifyError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of `solve`, and a path that does not replay, which is a bug.
    pub fn join<E: From<CertifyError>>(
        &self,
        start: &Balanced,
        target: &Balanced,
        solve: impl Fn(&Presentation) -> Result<Outcome, E>,
    ) -> Result<Joined, E> {
        let sizes = [start, target].map(|end| end.determinant().map(i128::unsigned_abs));
        let (mut nodes, mut exhausted) = (0, None);
        let moves = if start == target {
            Ok(Vec::new())
        } else if start.rank() != target.rank() || matches!(sizes, [Some(a), Some(b)] if a != b) {
            Err(Stop::NotEquivalent)
        } else if let (Some(a), Some(b)) = (start.to_presentation(), target.to_presentation()) {
            match self.directly([a, b], &mut nodes, &mut exhausted)? {
                Ok(moves) => Ok(moves),
                Err(stop) => {
                    let moves = self.by_proofs([start, target], solve, &mut nodes)?;
                    moves.map_err(|other| match other {
                        Stop::NotTrivialGroup => stop,
                        _ if stop == Stop::TooLong => other,
                        _ => Watch::check().err().unwrap_or(stop),
                    })
                }
            }
        } else {
            self.by_proofs([start, target], solve, &mut nodes)?
        };
        let result = match moves.map(|moves| Equivalence::new(start, moves, target)) {
            Ok(Ok(equivalence)) => Ok(equivalence),
            Ok(Err(error)) => Err(Stop::of(error.into())?),
            Err(stop) => Err(stop),
        };
        let exhausted = exhausted.filter(|_| result == Err(Stop::Exhausted));
        Ok(Joined { result, nodes, exhausted })
    }

    fn directly(
        &self,
        ends: [Presentation; 2],
        nodes: &mut u64,
        exhausted: &mut Option<Exhausted>,
    ) -> Result<Moves, CertifyError> {
        let [(mut forth, Some(a)), (mut back, Some(b))] =
            ends.each_ref().map(|end| self.lead_in(end))
        else {
            return Ok(Err(Stop::TooLong));
        };
        let cap = self.limits.cap(Narrow::CAPACITY, a).max(self.limits.cap(Narrow::CAPACITY, b));
        let (paths, spent) = meet([a, b].map(State::canonical), cap, self.limits);
        *nodes += spent;
        let [from_start, from_target] = match paths {
            Ok(paths) => paths,
            Err(stop) => {
                // With a determinant of 0 the relators may be powers of one word, whose
                // substitutions the search does not see.
                let is_whole =
                    !forth.has_multiplied() && !back.has_multiplied() && ends[0].determinant() != 0;
                *exhausted = (is_whole && stop == Stop::Exhausted)
                    .then_some(Exhausted { cap, paths: Paths::BothEnds });
                return Ok(Err(stop));
            }
        };
        forth.follow(&from_start)?;
        back.follow(&from_target)?;
        forth.follow_exactly(State::from_presentation(back.end()).as_slice())?;
        let [forth, back] = [forth, back].map(|way| {
            Vec::from_iter(way.steps().iter().filter_map(Step::as_move).map(StableMove::from))
        });
        Ok(Ok(there_and_back(&forth, &back)))
    }

    /// The way to a state, if long relators need no automorphism to come within reach.
    fn lead_in(&self, end: &Presentation) -> (Derivation, Option<State>) {
        let mut way = Derivation::new(end);
        // Wherever that stops, the derivation is sound.
        let _ = way.shrink_briefly(self.limits.memory);
        let is_elementary = way.steps().iter().all(|step| step.as_move().is_some());
        let state = State::from_presentation(way.end()).filter(|_| is_elementary);
        (way, state)
    }

    fn by_proofs<E: From<CertifyError>>(
        &self,
        ends: [&Balanced; 2],
        solve: impl Fn(&Presentation) -> Result<Outcome, E>,
        nodes: &mut u64,
    ) -> Result<Moves, E> {
        let mut proofs = Vec::new();
        for end in ends {
            let outcome = self.prove(end, ProofKind::Ordinary, &solve)?;
            *nodes += outcome.nodes;
            match outcome.result {
                Ok(proof) => proofs.push(proof),
                Err(stop) => return Ok(Err(stop)),
            }
        }
        Ok(Ok(there_and_back(proofs[0].moves(), proofs[1].moves())))
    }
}

/// `forth`, and then `back` undone, without the moves that the next one undoes.
fn there_and_back(forth: &[StableMove], back: &[StableMove]) -> Vec<StableMove> {
    let mut moves = Vec::new();
    for step in forth.iter().copied().chain(back.iter().rev().map(|&step| inverse(step))) {
        if moves.pop_if(|last| *last == inverse(step)).is_none() {
            moves.push(step);
        }
    }
    moves
}

/// The move that undoes one which keeps the rank.
fn inverse(step: StableMove) -> StableMove {
    let undoing = match step.operation() {
        Operation::Multiply { relator, by, inverse } => {
            Operation::Multiply { relator, by, inverse: !inverse }
        }
        Operation::Conjugate { relator, by } => Operation::Conjugate { relator, by: -by },
        inversion => inversion,
    };
    StableMove::new(undoing).expect("it names the same relators and generators")
}
