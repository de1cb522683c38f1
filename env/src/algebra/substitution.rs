//! Substitution moves: splice one relator into the other where a letter cancels.

use crate::{Relator, State};

/// A substitution: rotate `r1` to end at `k1`, rotate `r2` (or its inverse) to begin at the letter
/// `k2`, which must cancel it, multiply, and reduce freely and cyclically.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Substitution {
    /// A position in `r1`, from 0.
    pub k1: usize,
    /// A position in `r2`, from 0.
    pub k2: usize,
    /// The product replaces `r2` (`i = 1`) rather than `r1` (`i = 0`).
    pub replace_second: bool,
    /// The product uses `r2⁻¹` (`j = 1`), so the two letters are equal rather than inverse.
    pub invert_second: bool,
}

impl Substitution {
    /// Decodes the action number `(k1·L + k2)·4 + 2i + j`, where `L` is `max_length`.
    #[inline]
    pub const fn from_action(action: u16, max_length: usize) -> Self {
        let (cell, side) = (action as u32 / 4, max_length as u32);
        Self {
            k1: (cell / side) as usize,
            k2: (cell % side) as usize,
            replace_second: action & 2 != 0,
            invert_second: action & 1 != 0,
        }
    }

    /// The action number `(k1·L + k2)·4 + 2i + j`, where `L` is `max_length`.
    #[inline]
    pub const fn action(self, max_length: usize) -> u16 {
        let cell = self.k1 * max_length + self.k2;
        (4 * cell + 2 * self.replace_second as usize + self.invert_second as usize) as u16
    }

    /// Every substitution whose seam cancels in `state`, in the order of their action numbers.
    pub fn all(state: State) -> impl Iterator<Item = Self> {
        let [r1, r2] = state.relators;
        r1.letters().enumerate().flat_map(move |(k1, first)| {
            let partners = r2.letters().enumerate().filter(move |(_, l)| l.is_y() == first.is_y());
            partners.flat_map(move |(k2, second)| {
                let invert_second = first == second;
                [false, true].map(|replace_second| Self { k1, k2, replace_second, invert_second })
            })
        })
    }

    /// Whether both positions exist in `state` and their letters cancel.
    #[inline]
    pub fn cancels(self, state: State) -> bool {
        let [r1, r2] = state.relators;
        self.k1 < r1.len() && self.k2 < r2.len() && {
            let (first, second) = (r1.letter(self.k1), r2.letter(self.k2));
            (first.is_y() == second.is_y()) & ((first == second) == self.invert_second)
        }
    }

    /// The state after this substitution, from a cyclically reduced one.
    ///
    /// Returns `None` if the seam does not cancel, or if the product is empty or longer than
    /// `max_length`.
    #[inline(always)]
    pub fn apply(self, state: State, max_length: usize) -> Option<State> {
        if !self.cancels(state) {
            return None;
        }
        let [r1, r2] = state.relators;
        let left = r1.rotated(self.k1 + 1);
        let turned = r2.rotated(self.k2 + usize::from(self.invert_second));
        let mirrored = turned.inverse();
        let right = Relator::select(self.invert_second, mirrored, turned);
        let right_inverse = Relator::select(self.invert_second, turned, mirrored);

        let shorter = left.len().min(right.len());
        let inner = left.common_suffix(right_inverse);
        let outer = left.common_prefix(right_inverse).min(shorter - inner);
        let length = left.len() + right.len() - 2 * (inner + outer);
        if length == 0 || length > max_length.min(Relator::CAPACITY) {
            return None;
        }
        let product =
            left.slice(outer, left.len() - inner).concat(right.slice(inner, right.len() - outer));
        // Once one relator has cancelled away, the ends of the other meet and may cancel too.
        let product = if inner + outer == shorter { product.cyclically_reduced() } else { product };
        let second = self.replace_second;
        Some(State::new(Relator::select(second, r1, product), Relator::select(second, product, r2)))
    }
}
