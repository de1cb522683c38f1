//! What a beam asks of whatever ranks its states.

use acgym_env::{Relator, State};

use super::estimate::Shape;
use super::macro_move::Conjugates;
use crate::tables::fingerprint::mix;

/// Ranks states that the same number of moves reach. The lesser score is the more promising.
///
/// It glances at every child, and studies those that look best.
pub(super) trait Judge {
    /// What a glance sees of one relator. A child keeps one of its parent's, and shares the other
    /// with a sibling.
    type Half;

    /// The states that are studied for each that is kept.
    fn shortlist(&self) -> usize;

    /// How much a score may be raised at random. It is enough to send two passes different ways.
    fn noise(&self) -> u64;

    /// The renaming of the generators, for [`Relator::permuted`], under which the children of this
    /// cyclically reduced state are glanced at.
    fn frame(&self, cores: State) -> u64;

    fn half(&self, core: Relator) -> Self::Half;

    fn glance(&self, kept: &Self::Half, product: &Self::Half) -> i32;

    /// What a glance adds for each pair of letters that cyclic reduction would remove.
    fn tail(&self) -> i32;

    /// What a glance adds for each child of a state that has this final `score` and this `glance`.
    fn inherited(&self, score: i32, glance: i32) -> i32;

    /// The final score of a state as it is written.
    fn study(&self, state: State, glance: i32, room: &mut Conjugates) -> i32;
}

/// The [estimate](super::estimate), which has no second opinion.
pub(super) struct Formula;

/// Below the estimate, so many bits of a hash break ties without favour to any kind of state.
const TIE_BITS: u32 = 16;

impl Judge for Formula {
    type Half = (Shape, u64);

    fn shortlist(&self) -> usize {
        1
    }

    fn noise(&self) -> u64 {
        1 << TIE_BITS
    }

    fn frame(&self, _: State) -> u64 {
        0
    }

    #[inline(always)]
    fn half(&self, core: Relator) -> Self::Half {
        let [ys, inverses] = core.planes();
        (Shape::of(core), mix(ys, inverses))
    }

    #[inline(always)]
    fn glance(&self, kept: &Self::Half, product: &Self::Half) -> i32 {
        let tie = (kept.1 ^ product.1) >> (64 - TIE_BITS);
        (kept.0.estimate(product.0) << TIE_BITS | tie as u32).cast_signed()
    }

    fn tail(&self) -> i32 {
        2 << TIE_BITS
    }

    fn inherited(&self, _: i32, _: i32) -> i32 {
        0
    }

    #[inline(always)]
    fn study(&self, _: State, glance: i32, _: &mut Conjugates) -> i32 {
        glance
    }
}
