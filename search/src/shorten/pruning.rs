//! What a pass of the beam leaves out before any state is judged.

use super::macro_move::Splits;

/// A macro-move off the known route has fewer conjugations.
pub(super) const REACH: usize = 22;

/// The macro-moves that are tried, and the states that are too late to matter.
#[derive(Clone, Copy)]
pub(super) struct Pruning {
    /// For each number of conjugations in a macro-move off the known route, the pairs of letters
    /// that must cancel for it to be tried.
    pub cancelling: [usize; REACH],
    pub splits: Splits,
    /// How many moves later than the first a state may come, when the two differ only by
    /// conjugation and inversion. A later one is seldom better placed by as much as it is late.
    pub lateness: usize,
    /// The same along the known route.
    pub lateness_on_route: usize,
}

impl Pruning {
    /// Spends the width on states that differ much, as a long proof needs.
    pub const STRICT: Self = Self {
        cancelling: [0, 1, 1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8],
        splits: Splits::Best,
        lateness: 1,
        lateness_on_route: 2,
    };

    /// Lets in the near misses, among which a wide beam finds the last few moves to save.
    pub const LENIENT: Self = Self {
        cancelling: [0, 0, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8],
        splits: Splits::All,
        lateness: 3,
        lateness_on_route: 6,
    };

    /// The two take turns once the beam is wide, since each finds what the other misses. At width 0
    /// only the route is followed, which is cheap.
    pub fn at_width(width: usize) -> Self {
        let is_lenient = width == 0 || (width >= 64 && width.ilog2().is_multiple_of(2));
        if is_lenient { Self::LENIENT } else { Self::STRICT }
    }
}
