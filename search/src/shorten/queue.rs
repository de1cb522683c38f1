//! The candidates for one layer of the beam of moves, sorted only as far as they are needed.

use super::macro_move::MacroMove;

/// The candidates that are sure to be kept for each place in the layer. Many of the best are
/// states that the beam has had already, which is found out only when their turn comes.
const KEPT: usize = 48;

/// The most room that an empty queue holds on to.
const IDLE: usize = 1 << 15;

/// A child that is not yet written out.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub score: i32,
    pub parent: u32,
    pub via: MacroMove,
}

impl Candidate {
    #[inline(always)]
    pub fn rank(&self) -> i64 {
        i64::from(self.score) << 32 | i64::from(self.parent)
    }
}

pub(super) struct Queue {
    candidates: Vec<Candidate>,
    kept: usize,
    /// No greater score is taken.
    cutoff: i32,
    popped: usize,
    sorted: usize,
}

impl Queue {
    pub fn new(width: usize) -> Self {
        let kept = width.saturating_mul(KEPT);
        Self { candidates: Vec::new(), kept, cutoff: i32::MAX, popped: 0, sorted: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.candidates.is_empty()
    }

    #[inline(always)]
    pub fn offer(&mut self, candidate: Candidate) {
        if candidate.score <= self.cutoff {
            self.candidates.push(candidate);
            if self.candidates.len() / 2 > self.kept {
                self.prune();
            }
        }
    }

    #[inline(never)]
    fn prune(&mut self) {
        self.cutoff =
            self.candidates.select_nth_unstable_by_key(self.kept, Candidate::rank).1.score;
        self.candidates.truncate(self.kept);
    }

    /// The best that is left. About twice as many as are `wanted` in all are sorted at a time.
    #[inline(always)]
    pub fn pop(&mut self, wanted: usize) -> Option<Candidate> {
        if self.popped == self.sorted {
            self.sort(wanted.saturating_mul(2));
        }
        let best = *self.candidates.get(self.popped)?;
        self.popped += 1;
        Some(best)
    }

    #[inline(never)]
    fn sort(&mut self, more: usize) {
        let mut rest = &mut self.candidates[self.sorted..];
        if more < rest.len() {
            rest = rest.select_nth_unstable_by_key(more, Candidate::rank).0;
        }
        rest.sort_unstable_by_key(Candidate::rank);
        self.sorted += rest.len();
    }

    /// Those that have not been popped.
    pub fn rest(&self) -> &[Candidate] {
        &self.candidates[self.popped..]
    }

    /// Makes it the empty queue of a later layer.
    pub fn clear(&mut self) {
        self.candidates.clear();
        // Only the nearest few layers are full at any time.
        self.candidates.shrink_to(IDLE);
        (self.cutoff, self.popped, self.sorted) = (i32::MAX, 0, 0);
    }
}
