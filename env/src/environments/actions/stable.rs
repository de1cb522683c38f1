//! Stable moves, and the presentation of any rank that they are made on.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::environments::rules::{Actions, Bookmark, Form, Shape};
use crate::vector::{Action, LegalList};
use crate::{
    Balanced, CertifyError, EnvConfig, InvalidSetting, Operation, Position, Proof, ProofKind,
    Rules, StableMove, State, Unplayable,
};

/// The 257 [`StableMove`]s, by id. Its field is the key of `[env]` that no other action space has.
#[derive(Serialize, Deserialize)]
pub(super) struct StableMoves {
    max_rank: usize,
}

impl Default for StableMoves {
    fn default() -> Self {
        Self { max_rank: Balanced::MAX_RANK }
    }
}

impl StableMoves {
    pub fn checked(self, config: &EnvConfig) -> Result<Self, InvalidSetting> {
        InvalidSetting::check("env.max_rank", self.max_rank, 1..=Balanced::MAX_RANK)?;
        for (key, is_set) in [
            ("env.merge_actions", config.merge_actions),
            ("env.automorphisms", config.automorphisms),
        ] {
            if is_set {
                return Err(InvalidSetting::new(key, "is not for the stable action space"));
            }
        }
        Ok(self)
    }
}

/// For each rank, the moves that name no relator or generator beyond it.
static WITHIN: LazyLock<[Vec<StableMove>; Balanced::MAX_RANK + 1]> = LazyLock::new(|| {
    std::array::from_fn(|rank| {
        let letters =
            Balanced::new((1..=rank as i8).map(|letter| [letter])).expect("it is a basis");
        StableMove::all().filter(|&step| letters.allows(step)).collect()
    })
});

impl Actions<Balanced> for StableMoves {
    /// There is always an inversion, or at rank 0 a stabilisation.
    fn shape(&self) -> Shape {
        let (count, rank) = (StableMove::COUNT, self.max_rank);
        Shape { count, side: 1, rank, form: Form::Words, never_stuck: true }
    }

    fn make(&self, state: &Balanced, action: Action, max_length: usize) -> Option<Balanced> {
        let step = StableMove::from_id(action)?;
        Words::of(state, self.max_rank, max_length).change(step)??;
        let mut next = state.clone();
        next.operate(step.operation());
        Some(next)
    }

    fn list_inlined(&self, rules: &Rules<Balanced>, state: &Balanced, legal: &mut LegalList) {
        let words = Words::of(state, self.max_rank, rules.max_length());
        let is_legal = |step: &&StableMove| {
            words.change(**step).is_some_and(|fit| fit.is_some() || !rules.masks_overflows())
        };
        legal.set(WITHIN[words.rank].iter().filter(is_legal).map(|step| step.id()));
    }
}

impl Position for Balanced {
    const PROOF: ProofKind = ProofKind::Stable;
    const GOAL_LENGTH: usize = 0;

    fn from_balanced(presentation: &Balanced) -> Option<Self> {
        Some(presentation.clone())
    }

    fn to_balanced(&self) -> Balanced {
        self.clone()
    }

    fn to_pair(&self) -> Option<State> {
        State::from_presentation(&self.to_presentation()?.cyclically_reduced())
    }

    fn lengths(&self) -> impl Iterator<Item = usize> {
        self.relators().map(<[i8]>::len)
    }

    fn total_length(&self) -> usize {
        self.total_length()
    }

    fn is_unimodular(&self) -> bool {
        self.determinant().is_some_and(|determinant| determinant.abs() == 1)
    }

    fn first(presentation: &Balanced, _: &Rules<Self>) -> Result<Self, Unplayable> {
        Ok(presentation.clone())
    }

    fn is_goal(&self, _: &Rules<Self>) -> bool {
        self.relators().next().is_none()
    }

    fn observe(&self, max_length: usize, observation: &mut [i8]) {
        observation.fill(0);
        for (row, word) in observation.chunks_exact_mut(max_length).zip(self.relators()) {
            row[..word.len()].copy_from_slice(word);
        }
    }

    fn from_observation(observation: &[i8], rules: &Rules<Self>) -> Option<Self> {
        let rows = observation.chunks(rules.max_length());
        let words = rows.filter_map(|row| row.split(|&token| token == 0).next());
        Self::new(words.take_while(|word| !word.is_empty()))
    }

    fn lengths_after(
        self,
        actions: &[Action],
        rules: &Rules<Self>,
    ) -> impl Iterator<Item = Option<usize>> {
        let (words, length) =
            (Words::of(&self, rules.max_rank(), rules.max_length()), self.total_length());
        let after =
            |&action| length.checked_add_signed(words.change(StableMove::from_id(action)?)??);
        Vec::from_iter(actions.iter().map(after)).into_iter()
    }

    fn moves_from(&self, _: &[Self], _: &Bookmark, _: &Rules<Self>) -> Option<usize> {
        Some(1)
    }

    fn prove(start: &Balanced, actions: &[Action], _: &Rules<Self>) -> Result<Proof, CertifyError> {
        let moves = actions.iter().copied().filter_map(StableMove::from_id).collect();
        Ok(Proof::new(start, moves, ProofKind::Stable)?)
    }
}

/// A presentation with its relators found once, for asking about many moves.
struct Words<'a> {
    at: &'a Balanced,
    words: [&'a [i8]; Balanced::MAX_RANK],
    rank: usize,
    max_rank: usize,
    max_length: usize,
}

impl<'a> Words<'a> {
    fn of(at: &'a Balanced, max_rank: usize, max_length: usize) -> Self {
        let mut words = [&[][..]; Balanced::MAX_RANK];
        let rank = words.iter_mut().zip(at.relators()).map(|(slot, word)| *slot = word).count();
        Self { at, words, rank, max_rank, max_length }
    }

    /// What a move adds to the total length: nothing if it is illegal, and `Some(None)` if it
    /// overflows.
    #[inline]
    fn change(&self, step: StableMove) -> Option<Option<isize>> {
        let (rank, words) = (self.rank, &self.words[..self.rank]);
        let (own, added, cancelled) = match step.operation() {
            Operation::Stabilise => return (rank < self.max_rank).then_some(Some(1)),
            Operation::Destabilise(relator) => {
                let is_letter = words.get(relator)?.len() == 1;
                return (is_letter && self.at.allows(step)).then_some(Some(-1));
            }
            Operation::Invert(relator) => (words.get(relator)?, 0, 0),
            Operation::Multiply { relator, by, inverse } => {
                let (own, other) = (words.get(relator)?, words.get(by)?);
                let factor =
                    |k: usize| if inverse { -other[other.len() - 1 - k] } else { other[k] };
                let seam = own.iter().rev().zip((0..other.len()).map(factor));
                (own, other.len(), seam.take_while(|&(&a, b)| a == -b).count())
            }
            Operation::Conjugate { relator, by } => {
                let own = words.get(relator).filter(|_| usize::from(by.unsigned_abs()) <= rank)?;
                // A power of the letter commutes with it.
                let commutes = own.iter().all(|letter| letter.abs() == by.abs());
                let ends =
                    usize::from(own.first() == Some(&-by)) + usize::from(own.last() == Some(&by));
                (own, 2, if commutes { 1 } else { ends })
            }
        };
        let change = added as isize - 2 * cancelled as isize;
        Some((own.len() as isize + change <= self.max_length as isize).then_some(change))
    }
}
