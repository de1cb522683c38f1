//! The orders in which greedy searches try states.

use acgym_env::{Relator, State};

use super::space::has_primitive;

/// An order on states for [`Greedy`](crate::Greedy): lower comes first.
///
/// ```
/// # use acgym_env::{Presentation, State};
/// # use acgym_search::{Greedy, Limits, Method, priority::Priority};
/// struct LongerRelator;
///
/// impl Priority for LongerRelator {
///     fn of(&self, state: State) -> u32 {
///         state.longest() as u32
///     }
/// }
///
/// let greedy = Greedy::new(Limits::nodes(1_000)).with_priority(LongerRelator);
/// assert!(greedy.solve(&Presentation::from_letters("xxYYY", "xyxYXY")?)?.result.is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Priority: Sync {
    /// The priority of a cyclically reduced state.
    fn of(&self, state: State) -> u32;

    /// A bound on the total length of the states with at most this priority. Longer children are
    /// not generated until they are needed, so a tight bound makes the search many times faster.
    fn horizon(&self, _priority: u32) -> usize {
        2 * Relator::CAPACITY
    }

    /// Whether a search may end here, which needs a primitive relator.
    fn is_terminal(&self, state: State) -> bool {
        state.is_solved()
    }
}

/// The total length.
#[derive(Clone, Copy, Debug, Default)]
pub struct Length;

impl Priority for Length {
    #[inline]
    fn of(&self, state: State) -> u32 {
        state.total_length() as u32
    }

    #[inline]
    fn horizon(&self, priority: u32) -> usize {
        priority as usize
    }
}

/// The sum of the relators' automorphic numbers. A search ends as soon as one of them is 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Automorphic;

impl Priority for Automorphic {
    fn of(&self, state: State) -> u32 {
        state.relators.into_iter().map(Relator::automorphic_number).sum::<usize>() as u32
    }

    fn is_terminal(&self, state: State) -> bool {
        has_primitive(state)
    }
}

/// `length + 20·S + 2·K`, from the Avi161/ACSolverX project.
///
/// A block is a maximal cyclic run of one generator. `S` is the lesser of the mean x-block and the
/// mean y-block length over both relators, and `K` is the greatest number of x-blocks or of
/// y-blocks in one relator, a pure power counting as none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blocks;

impl Blocks {
    /// Means have denominators below 64, so at this scale rounding down keeps their order.
    const SCALE: u32 = 64 * 64;
}

impl Priority for Blocks {
    #[inline]
    fn of(&self, state: State) -> u32 {
        let (mut letters, mut blocks, mut most) = ([0; 2], [0; 2], 0);
        for relator in state.relators {
            let [ys, _] = relator.planes();
            let pairs = alternations(relator);
            let counts = [relator.len() as u32 - ys.count_ones(), ys.count_ones()];
            for generator in 0..2 {
                letters[generator] += counts[generator];
                blocks[generator] += pairs.max(counts[generator].min(1));
            }
            most = most.max(pairs);
        }
        let [x, y] = [0, 1].map(|g| 20 * Self::SCALE * letters[g] / blocks[g].max(1));
        Self::SCALE * (state.total_length() as u32 + 2 * most) + x.min(y)
    }

    #[inline]
    fn horizon(&self, priority: u32) -> usize {
        (priority / Self::SCALE).saturating_sub(20) as usize
    }
}

/// How often an x-block follows a y-block around a cyclically reduced relator.
#[inline]
pub(crate) fn alternations(relator: Relator) -> u32 {
    let [ys, _] = relator.planes();
    let [next_ys, _] = relator.rotated(relator.len().min(1)).planes();
    (ys & !next_ys).count_ones()
}
