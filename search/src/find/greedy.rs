//! The paper's greedy search with substitutions, GS-Sub.

use acgym_env::State;

use super::best_first;
use super::method::{Attempt, Method, Path};
use super::priority::{Length, Priority};
use super::space::Substitutions;
use crate::{Limits, Paths};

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
        let space = Substitutions { cap: self.limits.cap(Substitutions::CAP, start) };
        let (priority, starts) = (&self.priority, [start.canonical()]);
        let is_goal = |state| priority.is_terminal(state);
        let found = best_first::search(space, priority, &starts, self.limits, is_goal);
        let ends_early = found.to_goal.as_ref().is_ok_and(|path| !path[path.len() - 1].is_solved());
        let path = if ends_early { Path::ToPrimitive } else { Path::Substitutions };
        Attempt::of(found, path, Paths::Substitutions, space.cap)
    }
}
