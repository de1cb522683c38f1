//! What a formula can speak of.

use crate::reward::{RewardConfig, Transition};
use crate::{Balanced, Position, ProofKind};

/// The value that a name stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Name {
    Before(Measure),
    After(Measure),
    Solved,
    Noop,
    Cycle,
    Action,
    Step,
    Moves,
    Setting(f64),
}

/// A number that a state has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    Length,
    /// The length of this relator, or 0 beyond the rank.
    Relator(usize),
    Rank,
    Automorphic,
}

/// No formula uses more names.
pub(super) const COUNT: usize = 9 + 2 * (3 + Balanced::MAX_RANK);

/// Every name, as it is written.
pub(super) fn all(table: &RewardConfig) -> Vec<(String, Name)> {
    let plain = [
        ("solved", Name::Solved),
        ("noop", Name::Noop),
        ("cycle", Name::Cycle),
        ("action", Name::Action),
        ("step", Name::Step),
        ("moves", Name::Moves),
        ("bonus", Name::Setting(table.bonus)),
        ("clip", Name::Setting(table.clip)),
        ("discount", Name::Setting(table.discount)),
    ];
    let measures = [
        ("length".to_owned(), Measure::Length),
        ("rank".to_owned(), Measure::Rank),
        ("automorphic_length".to_owned(), Measure::Automorphic),
    ];
    let relators =
        (0..Balanced::MAX_RANK).map(|i| (format!("r{}_length", i + 1), Measure::Relator(i)));
    let both = measures.into_iter().chain(relators).flat_map(|(word, measure)| {
        [(word.clone() + "_after", Name::After(measure)), (word + "_before", Name::Before(measure))]
    });
    plain.into_iter().map(|(word, name)| (word.to_owned(), name)).chain(both).collect()
}

impl Name {
    /// Why it makes no sense for this kind of state, if so.
    pub fn misfit<S: Position>(self) -> Option<&'static str> {
        let (Self::Before(measure) | Self::After(measure)) = self else { return None };
        match (measure, S::PROOF == ProofKind::Stable) {
            (Measure::Automorphic, true) => Some("stable moves have no automorphic length"),
            (Measure::Relator(2..), false) => Some("only stable moves have more than two relators"),
            _ => None,
        }
    }

    pub fn value<S: Position>(self, step: &Transition<'_, S>) -> f64 {
        match self {
            Self::Before(measure) => measure.of(step.episode().position()) as f64,
            Self::After(measure) => measure.of(&step.after) as f64,
            Self::Solved => step.is_solved().into(),
            Self::Noop => step.is_noop().into(),
            Self::Cycle => step.is_cycle().into(),
            Self::Action => step.action.map_or(f64::NAN, f64::from),
            Self::Step => f64::from(step.episode().steps()) + 1.0,
            Self::Moves => step.moves().unwrap_or(0) as f64,
            Self::Setting(value) => value,
        }
    }
}

impl Measure {
    fn of(self, state: &impl Position) -> usize {
        match self {
            Self::Length => state.total_length(),
            Self::Relator(index) => state.lengths().nth(index).unwrap_or(0),
            Self::Rank => state.lengths().count(),
            Self::Automorphic => {
                let relators = state.to_pair().into_iter().flat_map(|pair| pair.relators);
                relators.map(|relator| relator.automorphic_number()).sum()
            }
        }
    }
}
