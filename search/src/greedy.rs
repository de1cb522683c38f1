//! The paper's greedy search with substitutions, GS-Sub.

use acgym_env::State;

use crate::best_first::{self, Lengths, Space};
use crate::{Attempt, Limits, Method};

/// Greedy search with substitutions (the paper's GS-Sub).
///
/// It expands canonical states in order of total length, then depth, then the two words as ASCII
/// strings. A node is an expanded state. Relators are capped at 24 letters unless the limits say
/// otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Greedy {
    limits: Limits,
}

impl Greedy {
    /// The search by total length.
    pub const fn new(limits: Limits) -> Self {
        Self { limits }
    }
}

impl Method for Greedy {
    fn search(&self, start: State) -> Attempt {
        let space = Substitutions { cap: self.limits.cap(24, start) };
        best_first::search(&space, start.canonical(), self.limits)
    }
}

/// Canonical states, joined by substitutions.
struct Substitutions {
    cap: usize,
}

impl Space for Substitutions {
    fn cap(&self) -> usize {
        self.cap
    }

    #[inline]
    fn children(&self, state: State, wanted: Lengths, mut visit: impl FnMut(State)) -> Lengths {
        best_first::substitutions(state, self.cap, wanted, |kept, product| {
            let kept = state.relators[kept];
            visit(if kept < product {
                State::new(kept, product)
            } else {
                State::new(product, kept)
            });
        })
    }

    fn priority(&self, state: State) -> u32 {
        state.total_length() as u32
    }

    fn horizon(&self, priority: u32) -> usize {
        priority as usize
    }

    fn is_goal(&self, state: State) -> bool {
        state.is_solved()
    }
}
