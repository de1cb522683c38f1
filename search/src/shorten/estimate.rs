//! How far from the goal a state looks.
//!
//! The weights were chosen on Miller–Schupp presentations with longer words than the benchmark's.

use acgym_env::Relator;

/// What each letter adds.
pub(super) const LETTER: u32 = 4;

/// What a letter adds besides when most of its generator's letters in the relator have the other
/// sign. A primitive relator has none of those.
const DISSENT: u32 = 6;

/// What a letter takes off again when one transvection would remove it.
const REMOVABLE: u32 = 3;

/// What the estimate needs of a cyclically reduced relator.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    len: u32,
    dissenters: u32,
    transvected: [u32; 4],
}

impl Shape {
    #[inline]
    pub fn of(relator: Relator) -> Self {
        let len = relator.len() as u32;
        let [ys, inverses] = relator.planes();
        let (y_count, y_inverses) = (ys.count_ones(), (ys & inverses).count_ones());
        let x_inverses = (!ys & inverses).count_ones();
        Self {
            len,
            dissenters: y_inverses.min(y_count - y_inverses)
                + x_inverses.min(len - y_count - x_inverses),
            transvected: relator.transvected_lengths().map(|len| len as u32),
        }
    }

    /// The estimate of the state with these two relators.
    #[inline]
    pub fn estimate(self, other: Self) -> u32 {
        let len = self.len + other.len;
        let least = (0..4).map(|i| self.transvected[i] + other.transvected[i]).fold(len, u32::min);
        LETTER * len + DISSENT * (self.dissenters + other.dissenters) - REMOVABLE * (len - least)
    }
}

/// The total length beyond which few states have so low an estimate.
#[inline]
pub(super) fn longest_within(estimate: u32) -> usize {
    (estimate / LETTER) as usize
}
