//! The states that a search has met, and the way to each.

use acgym_env::{Relator, State};

use crate::resources::watch::Pulse;
use crate::tables::key::Key;
use crate::tables::seen::Seen;
use crate::{Limits, Stop};

/// The parent of a start.
pub(crate) const NO_PARENT: u32 = u32::MAX;

/// A state, and the way there. Parents are numbered in the order of expansion.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Node<K> {
    pub depth: u32,
    pub key: K,
    pub parent: u32,
}

/// Why a search ends.
pub(crate) enum End {
    Goal { state: State, parent: u32 },
    Stopped(Stop),
}

impl From<Stop> for End {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What a search found. Its paths begin at one of the starts.
#[derive(Clone)]
pub(crate) struct Found {
    pub to_goal: Result<Vec<State>, Stop>,
    pub nodes: u64,
    pub shortest: State,
    /// Empty if there is a path to the goal.
    pub to_shortest: Vec<State>,
    /// The greatest total length of a node.
    pub longest: usize,
}

pub(crate) struct Tree<K> {
    limits: Limits,
    expanded: Vec<Node<K>>,
    /// By total length, which keeps the tables of short states in cache and never doubles all at once.
    seen: Vec<Seen<K>>,
    /// With its parent.
    shortest: (State, u32),
    longest: usize,
    bytes: usize,
    /// What a state takes outside `seen`.
    bytes_per_state: usize,
    pulse: Pulse,
}

impl<K: Key> Tree<K> {
    /// A tree that has yet to [discover](Self::discover) `start`.
    pub fn new(start: State, limits: Limits, bytes_per_state: usize, pulse: Pulse) -> Self {
        Self {
            limits,
            expanded: Vec::new(),
            seen: (0..=2 * Relator::CAPACITY).map(|_| Seen::new()).collect(),
            shortest: (start, NO_PARENT),
            longest: 0,
            bytes: 0,
            bytes_per_state,
            pulse,
        }
    }

    #[inline]
    pub fn expanded(&self) -> &[Node<K>] {
        &self.expanded
    }

    #[inline]
    pub fn contains(&self, state: State) -> bool {
        self.seen[state.total_length()].contains(K::pack(state))
    }

    pub fn shortest(&self) -> State {
        self.shortest.0
    }

    /// How many more nodes may be expanded, if any.
    #[inline]
    pub fn budget_left(&self) -> Result<usize, Stop> {
        let left = self.limits.nodes.min(NO_PARENT.into()) as usize - self.expanded.len();
        if left == 0 { Err(Stop::Budget) } else { Ok(left) }
    }

    /// Counts a node as expanded, and gives its number and its state.
    #[inline(always)]
    pub fn expand(&mut self, node: Node<K>) -> (u32, State) {
        let state = node.key.unpack();
        self.longest = self.longest.max(state.total_length());
        self.expanded.push(node);
        (self.expanded.len() as u32 - 1, state)
    }

    /// Empties `children`, and has `keep` take each that is new, after its position, until one
    /// `is_goal`. Looking up many together lets the cache misses overlap.
    #[inline]
    pub fn discover(
        &mut self,
        children: &mut Vec<(Node<K>, State)>,
        mut is_goal: impl FnMut(State) -> bool,
        mut keep: impl FnMut(usize, Node<K>, State),
    ) -> Result<(), End> {
        let shortest = || self.shortest.0.to_presentation().into();
        self.pulse.beat(self.expanded.len() as u64, self.bytes, shortest)?;
        for (node, state) in &*children {
            self.seen[state.total_length()].fetch(node.key);
        }
        for (index, (node, state)) in children.drain(..).enumerate() {
            let seen = &mut self.seen[state.total_length()];
            if seen.is_full() {
                // A table doubles, and holds its old self until it has moved.
                let old = seen.bytes();
                if self.bytes + 2 * old > self.limits.memory {
                    return Err(Stop::Memory.into());
                }
                seen.grow();
                self.bytes += seen.bytes() - old;
            }
            if !seen.insert(node.key) {
                continue;
            }
            self.bytes += self.bytes_per_state;
            if state.total_length() < self.shortest.0.total_length() {
                self.shortest = (state, node.parent);
            }
            if is_goal(state) {
                return Err(End::Goal { state, parent: node.parent });
            }
            keep(index, node, state);
        }
        if self.bytes > self.limits.memory { Err(Stop::Memory.into()) } else { Ok(()) }
    }

    /// The states from a start to a child of `parent`.
    pub fn path(&self, state: State, mut parent: u32) -> Vec<State> {
        let mut path = vec![state];
        while let Some(node) = self.expanded.get(parent as usize) {
            path.push(node.key.unpack());
            parent = node.parent;
        }
        path.reverse();
        path
    }

    pub fn found(&self, end: End) -> Found {
        let (shortest, parent) = self.shortest;
        let (to_goal, to_shortest) = match end {
            End::Goal { state, parent } => (Ok(self.path(state, parent)), Vec::new()),
            End::Stopped(stop) => (Err(stop), self.path(shortest, parent)),
        };
        let nodes = self.expanded.len() as u64;
        Found { to_goal, nodes, shortest, to_shortest, longest: self.longest }
    }
}
