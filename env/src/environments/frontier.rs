//! The states that episodes have met on one unsolved row, to be started from again.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use serde::{Deserialize, Serialize};

use crate::vector::Action;
use crate::{Episode, Position, Rules};

/// A letter of a state, and each earlier start from it, count as this many steps of the way there.
const STEPS_PER_LETTER: u32 = 10;

/// A state is worth keeping if it is within this many letters of being the next.
const MARGIN: u32 = 4;

/// A tree of the shortest ways that were played from the row, which is node 0.
#[derive(Clone, Debug)]
pub(super) struct Frontier<S> {
    branches: Vec<Branch>,
    /// Each node's state and depth.
    nodes: Vec<(S, u32)>,
    /// The node of each state. A shorter way to a state makes a new one.
    index: HashMap<S, u32>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

/// What a snapshot keeps of a node: its parent, the action from there, and the starts from it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Branch(u32, Action, u32);

impl<S: Position> Frontier<S> {
    pub fn new(row: S) -> Self {
        Self::rooted(row, Branch(0, 0, 0))
    }

    fn rooted(row: S, root: Branch) -> Self {
        let (branches, nodes, index, queue) = Default::default();
        let mut frontier = Self { branches, nodes, index, queue };
        frontier.push(root, row, 0);
        frontier
    }

    /// Grows the tree again from its [`branches`](Self::branches), unless they break the rules.
    pub fn restore(row: S, branches: &[Branch], rules: &Rules<S>) -> Option<Self> {
        let (root, rest) = branches.split_first()?;
        let mut frontier = Self::rooted(row, *root);
        for &branch @ Branch(parent, action, _) in rest {
            let (state, depth) = frontier.nodes.get(parent as usize)?;
            frontier.push(branch, rules.apply(state, action)?, depth + 1);
        }
        Some(frontier)
    }

    pub fn branches(&self) -> &[Branch] {
        &self.branches
    }

    /// Adds the states of an episode that failed, up to the last whose turn may come soon. Its very
    /// last is left out, since that may have no way on.
    pub fn add(&mut self, episode: &Episode<S>) {
        let (_, states) = episode.states().split_last().expect("it has a first state");
        let soon = self.queue.peek().map_or(0, |next| next.0.0) + STEPS_PER_LETTER * MARGIN;
        let is_due = |&at: &usize| rank(&states[at], at as u32, 0) <= soon;
        let (mut node, kept) = (0, (0..states.len()).rfind(is_due).unwrap_or(0));
        for (state, &action) in states.iter().skip(1).zip(episode.actions()).take(kept) {
            let depth = self.nodes[node as usize].1 + 1;
            node = match self.index.get(state) {
                Some(&known) if self.nodes[known as usize].1 <= depth => known,
                _ => self.push(Branch(node, action, 0), state.clone(), depth),
            };
        }
    }

    /// The actions from the row to the next state to start from: the shortest and least tried.
    pub fn next(&mut self) -> Vec<Action> {
        let mut node = loop {
            let Reverse((_, node)) = self.queue.pop().expect("the row itself stays in the queue");
            if self.index[&self.nodes[node as usize].0] == node {
                break node;
            }
        };
        self.branches[node as usize].2 += 1;
        self.enqueue(node);
        let mut actions = Vec::new();
        while node != 0 {
            let Branch(parent, action, _) = self.branches[node as usize];
            actions.push(action);
            node = parent;
        }
        actions.reverse();
        actions
    }

    fn push(&mut self, branch: Branch, state: S, depth: u32) -> u32 {
        let node = self.nodes.len() as u32;
        self.branches.push(branch);
        self.nodes.push((state.clone(), depth));
        self.index.insert(state, node);
        self.enqueue(node);
        node
    }

    fn enqueue(&mut self, node: u32) {
        let (state, depth) = &self.nodes[node as usize];
        self.queue.push(Reverse((rank(state, *depth, self.branches[node as usize].2), node)));
    }
}

/// The state with the least is the next to start from.
fn rank(state: &impl Position, depth: u32, starts: u32) -> u32 {
    STEPS_PER_LETTER * (state.total_length() as u32 + starts) + depth
}
