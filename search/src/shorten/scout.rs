//! A first route for a start whose proof outgrows what the beam can hold.
//!
//! Undoing the automorphisms of `auto`'s path can stretch its relators to thousands of letters. This
//! search also visits each orbit once, but stays with the real relators, and keeps them short.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use acgym_env::{Relator, State};
use hashbrown::HashSet;

use super::Deadline;
use super::route::Route;
use crate::find::goal_table::finishes;
use crate::find::space::{Lengths, substitutions};
use crate::tables::fingerprint::fingerprint;

/// A letter of the shortest image under automorphisms counts for so many real ones.
const WEIGHT: usize = 8;

/// The most letters in that image, unless the start's has more.
const LETTERS: usize = 40;

/// Its priority, the number of its parent, and a state.
type Entry = Reverse<(usize, Option<u32>, State)>;

/// A best-first search that can be taken up again.
pub(super) struct Scout {
    /// Each with the number of its parent.
    nodes: Vec<(State, Option<u32>)>,
    open: BinaryHeap<Entry>,
    orbits: HashSet<u64>,
    letters: usize,
    room: usize,
}

impl Scout {
    /// It gives up before it takes `memory` bytes.
    pub fn new(start: State, memory: usize) -> Self {
        let start = start.cyclically_reduced();
        Self {
            nodes: Vec::new(),
            open: BinaryHeap::from([Reverse((0, None, start))]),
            orbits: HashSet::new(),
            letters: LETTERS.max(start.whitehead_reduced().total_length()),
            room: memory / (3 * size_of::<Entry>()),
        }
    }

    pub fn is_full(&self) -> bool {
        self.open.len() >= self.room
    }

    /// Goes on until it has expanded so many `nodes` in all. The route ends where the rest is easy.
    pub fn search(&mut self, nodes: usize, deadline: Deadline) -> Option<Route> {
        while self.nodes.len() < nodes && !self.is_full() {
            let Reverse((_, parent, state)) = self.open.pop()?;
            let orbit = state.whitehead_reduced().least_permutation();
            if !self.orbits.insert(fingerprint(orbit)) {
                continue;
            }
            let number = self.nodes.len() as u32;
            self.nodes.push((state.canonical(), parent));
            if finishes(orbit) {
                return Some(self.route(number));
            }
            // At least two pairs of letters cancel.
            let cap = state.total_length().saturating_sub(4).min(Relator::CAPACITY);
            substitutions(state, cap, Lengths::MAX, |kept, product| {
                let child = State::new(kept, product);
                let least = child.whitehead_reduced().total_length();
                if least <= self.letters {
                    self.open.push(Reverse((
                        WEIGHT * least + child.total_length(),
                        Some(number),
                        child,
                    )));
                }
            });
            if deadline.has_passed() {
                break;
            }
        }
        None
    }

    fn route(&self, last: u32) -> Route {
        let numbers = std::iter::successors(Some(last), |&number| self.nodes[number as usize].1);
        let mut states: Vec<_> = numbers.map(|number| self.nodes[number as usize].0).collect();
        states.reverse();
        Route::new(states)
    }
}
