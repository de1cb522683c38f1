//! A presentation with packed relators.

use std::fmt;

use crate::{Letter, Presentation, Relator};

/// A presentation as environments and searches hold it: two packed relators.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(transparent)]
pub struct State {
    /// `r1` and `r2`.
    pub relators: [Relator; 2],
}

impl State {
    /// The state with these relators.
    #[inline]
    pub const fn new(r1: Relator, r2: Relator) -> Self {
        Self { relators: [r1, r2] }
    }

    /// Packs a presentation, unless a relator is longer than [`Relator::CAPACITY`].
    pub fn from_presentation(presentation: &Presentation) -> Option<Self> {
        let [r1, r2] = &presentation.relators;
        Some(Self::new(Relator::from_word(r1)?, Relator::from_word(r2)?))
    }

    /// The same presentation, unpacked.
    pub fn to_presentation(self) -> Presentation {
        Presentation { relators: self.relators.map(Relator::to_word) }
    }

    /// The number of letters in both relators.
    #[inline]
    pub const fn total_length(self) -> usize {
        self.relators[0].len() + self.relators[1].len()
    }

    /// The number of letters in the longer relator.
    #[inline]
    pub fn longest(self) -> usize {
        self.relators[0].len().max(self.relators[1].len())
    }

    /// Whether the relators are single letters of different generators.
    #[inline]
    pub const fn is_solved(self) -> bool {
        let [r1, r2] = self.relators;
        r1.len() == 1 && r2.len() == 1 && r1.letter(0).is_y() != r2.letter(0).is_y()
    }

    /// See [`Presentation::determinant`].
    pub(crate) fn determinant(self) -> i64 {
        let [[a, b], [c, d]] = self.relators.map(|relator| {
            let count = |letter| i64::from(relator.positions(letter).count_ones());
            [Letter::X, Letter::Y].map(|letter| count(letter) - count(letter.inverse()))
        });
        a * d - b * c
    }

    /// Reduces both relators cyclically.
    #[inline]
    #[must_use]
    pub fn cyclically_reduced(self) -> Self {
        Self::new(self.relators[0].cyclically_reduced(), self.relators[1].cyclically_reduced())
    }

    /// The representative of this cyclically reduced state under rotation, inversion and swap.
    #[inline]
    #[must_use]
    pub fn canonical(self) -> Self {
        let [r1, r2] = self.relators.map(Relator::canonical);
        Self::new(r1.min(r2), r1.max(r2))
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.relators[0], self.relators[1])
    }
}
