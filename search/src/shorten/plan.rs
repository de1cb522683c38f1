//! How hard to look for a shorter proof.

use std::time::Duration;

use super::guide::Guide;

/// The width of the beam in the first round.
pub(super) const NARROWEST: usize = 4;

/// The width of the last round, unless another or a time is chosen.
pub(super) const WIDEST: usize = 256;

/// With a time, rounds of this width are made again and again. Each takes a minute or two.
const ENDLESS: usize = 8_192;

/// A brief effort searches on powers, and makes a second round, only if a proof has so many moves.
pub(super) const BRIEF: usize = 400;

/// What is to be spent on a proof.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub effort: Effort,
    pub memory: usize,
    pub guide: Guide,
    pub time: Option<Duration>,
    pub seed: u64,
}

/// How wide the beam gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// The default, or with a limit on time, as wide as that allows.
    Usual,
    Width(usize),
    /// Just enough to replace the worst of a first proof.
    Brief,
}

impl Plan {
    pub fn is_brief(&self) -> bool {
        self.effort == Effort::Brief
    }

    pub fn is_endless(&self) -> bool {
        self.effort == Effort::Usual && self.time.is_some()
    }

    pub fn widest(&self) -> usize {
        match self.effort {
            Effort::Brief => 2 * NARROWEST,
            Effort::Width(width) => width,
            Effort::Usual if self.is_endless() => ENDLESS,
            Effort::Usual => WIDEST,
        }
    }

    /// The moves from which a proof counts as long, if that is `usually` so many.
    pub fn long(&self, usually: usize) -> usize {
        if self.is_brief() { BRIEF } else { usually }
    }
}
