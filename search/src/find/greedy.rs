//! The paper's greedy search with substitutions, GS-Sub.

use acgym_env::State;

use crate::find::best_first::{self, Lengths, Space};
use crate::find::method::Path;
use crate::priority::{Length, Priority};
use crate::{Attempt, Limits, Method};

/// The paper's cap on the letters in a relator.
pub(crate) const CAP: usize = 24;

/// Greedy search with substitutions (the paper's GS-Sub).
///
/// It expands canonical states in order of priority, then depth, then the two words as ASCII
/// strings. A node is an expanded state. Relators are capped at 24 letters unless the limits say
/// otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Greedy<P = Length> {
    limits: Limits,
    priority: P,
}

impl Greedy {
    /// The search by total length.
    pub const fn new(limits: Limits) -> Self {
        Self { limits, priority: Length }
    }

    /// The same search in another order.
    pub const fn with_priority<P: Priority>(self, priority: P) -> Greedy<P> {
        Greedy { limits: self.limits, priority }
    }
}

impl<P: Priority> Method for Greedy<P> {
    fn search(&self, start: State) -> Attempt {
        let space = Substitutions { cap: self.limits.cap(CAP, start), priority: &self.priority };
        let is_goal = |state| self.priority.is_terminal(state);
        best_first::search(&space, &[start.canonical()], self.limits, is_goal).into_attempt(
            |path| {
                let solved = path.last().is_some_and(|end| end.is_solved());
                if solved { Path::Substitutions(path) } else { Path::ToPrimitive(path) }
            },
        )
    }
}

/// Canonical states, joined by substitutions.
pub(crate) struct Substitutions<'a, P> {
    pub cap: usize,
    pub priority: &'a P,
}

impl<P: Priority> Space for Substitutions<'_, P> {
    fn cap(&self) -> usize {
        self.cap
    }

    #[inline]
    fn children(&self, state: State, wanted: Lengths, mut visit: impl FnMut(State)) -> Lengths {
        best_first::substitutions(state, self.cap, wanted, |kept, product| {
            let product = product.canonical();
            let kept_first = kept < product;
            visit(if kept_first { State::new(kept, product) } else { State::new(product, kept) });
        })
    }

    fn priority(&self) -> &impl Priority {
        self.priority
    }
}
