//! The searches of the earlier AC-Solver package, on its twelve actions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use acgym_env::{Move, State};
use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::find::method::Path;
use crate::resources::watch::Pulse;
use crate::{Attempt, Exhausted, Limits, Method, Paths, Stop};

/// A search by the twelve actions of [`Move::AC12`].
///
/// A node is a state seen, expanded or not. Relators are capped at 36 letters unless the limits say
/// otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Baseline {
    limits: Limits,
    by_length: bool,
    cyclic: bool,
}

impl Baseline {
    /// Expands states in order of total length, then depth, then discovery.
    pub const fn greedy(limits: Limits) -> Self {
        Self { limits, by_length: true, cyclic: false }
    }

    /// Expands states in order of discovery.
    pub const fn breadth_first(limits: Limits) -> Self {
        Self { limits, by_length: false, cyclic: false }
    }

    /// Chooses whether relators are reduced cyclically after each action, as in the `ac12`
    /// environment. Otherwise they are only reduced freely.
    #[must_use]
    pub const fn with_cyclic_reduction(self, cyclic: bool) -> Self {
        Self { cyclic, ..self }
    }

    /// Adds to `seen` until the last state there is solved.
    fn explore(&self, seen: &mut Vec<Seen>, cap: usize) -> Result<(), Stop> {
        let start = seen[0].state;
        let (mut pulse, mut shortest) = (Pulse::every(Pulse::RAPID), start);
        let fit = (self.limits.memory / BYTES_PER_STATE).min(u32::MAX as usize);
        let hasher = DefaultHashBuilder::default();
        let mut numbers = HashTable::new();
        numbers.insert_unique(hasher.hash_one(start), 0u32, |_| hasher.hash_one(start));
        let mut queue = BinaryHeap::from([Reverse((0, 0u32, 0u32))]);
        while let Some(Reverse((_, depth, parent))) = queue.pop() {
            let bytes = seen.len() * BYTES_PER_STATE;
            pulse.beat(seen.len() as u64, bytes, || shortest.to_presentation().into())?;
            for step in Move::AC12 {
                let Some(state) = step.apply(seen[parent as usize].state, cap) else { continue };
                let state = if self.cyclic { state.cyclically_reduced() } else { state };
                let Entry::Vacant(slot) = numbers.entry(
                    hasher.hash_one(state),
                    |&number| seen[number as usize].state == state,
                    |&number| hasher.hash_one(seen[number as usize].state),
                ) else {
                    continue;
                };
                if seen.len() as u64 >= self.limits.nodes {
                    return Err(Stop::Budget);
                } else if seen.len() >= fit {
                    return Err(Stop::Memory);
                }
                let number = *slot.insert(seen.len() as u32).get();
                seen.push(Seen { state, from: Some((parent, step)) });
                if state.is_solved() {
                    return Ok(());
                }
                if state.total_length() < shortest.total_length() {
                    shortest = state;
                }
                let rank = if self.by_length { state.total_length() as u8 } else { 0 };
                queue.push(Reverse((rank, depth + 1, number)));
            }
        }
        Err(Stop::Exhausted)
    }
}

struct Seen {
    state: State,
    /// The parent's number, and the move from it.
    from: Option<(u32, Move)>,
}

/// A state, its place in the queue, and its share of a table that is being doubled.
const BYTES_PER_STATE: usize = size_of::<Seen>() + 12 + 18;

impl Method for Baseline {
    fn search(&self, start: State) -> Attempt {
        let mut seen = vec![Seen { state: start, from: None }];
        let cap = self.limits.cap(36, start);
        let explored = if start.is_solved() { Ok(()) } else { self.explore(&mut seen, cap) };
        let path_to = |last: &Seen| {
            let links = std::iter::successors(last.from, |&(parent, _)| seen[parent as usize].from);
            let mut moves: Vec<Move> = links.map(|(_, step)| step).collect();
            moves.reverse();
            Path::Moves { moves, cyclic: self.cyclic }
        };
        let shortest = seen.iter().min_by_key(|it| it.state.total_length()).unwrap_or(&seen[0]);
        let paths = if self.cyclic { Paths::CyclicActions } else { Paths::Actions };
        Attempt {
            path: explored.map(|()| path_to(&seen[seen.len() - 1])),
            nodes: seen.len() as u64,
            shortest: shortest.state,
            to_shortest: Some(path_to(shortest)),
            longest: 0,
            tried: Some(Exhausted { cap, paths }),
        }
    }
}
