//! Best-first search that generates children lazily, by length.
//!
//! States are expanded in order of (priority, depth, key), and the first discoverer of a state is
//! its parent. Most children are too long ever to be expanded, so an expanded node yields only
//! those that could come next, and waits under the length of its next child. When the search gets
//! that far, the nodes waiting there yield their children in the order in which they were expanded,
//! which gives each state the same parent as generating everything at once would.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::mem;

use acgym_env::{Relator, State};

use super::priority::Priority;
use super::space::{Lengths, Space, up_to};
use super::tree::{End, Found, NO_PARENT, Node, Tree};
use crate::resources::pipeline::Pipeline;
use crate::resources::watch::Pulse;
use crate::tables::key::{Key, Narrow, Wide};
use crate::{Limits, Stop};

/// Enough look-ups to keep the memory busy.
const BATCH: usize = 64;

/// The batches of tasks that a loose search has under way, and so the most threads that it can use.
const UNDER_WAY: usize = 16;

/// For so many nodes that a loose search has spent, a batch has one task, up to [`BATCH`]. A way
/// down then costs a small share of what it took to find.
const NODES_PER_TASK: usize = 4096;

/// A loose search is strict for so many nodes after one that is deeper than any before. Each step
/// of a long, narrow way down would otherwise cost all the nodes that are under way.
const DIVE: usize = 512;

/// Searches from `starts`, of which there is at least one, until a goal is discovered.
///
/// `is_goal` sees each state once, in an order that is the same in every run.
pub(crate) fn search(
    space: impl Space,
    priority: &impl Priority,
    starts: &[State],
    limits: Limits,
    is_goal: impl FnMut(State) -> bool,
) -> Found {
    search_loosely(space, priority, starts, limits, usize::MAX, is_goal)
}

/// The same for `strict` nodes. After those it picks nodes before it has seen the children of the
/// last few hundred, which idle threads can then generate. How many do so changes nothing.
pub(crate) fn search_loosely(
    space: impl Space,
    priority: &impl Priority,
    starts: &[State],
    limits: Limits,
    strict: usize,
    is_goal: impl FnMut(State) -> bool,
) -> Found {
    if is_narrow(space, starts) {
        BestFirst::<_, _, Narrow>::new(space, priority, starts, limits).run(strict, is_goal)
    } else {
        BestFirst::<_, _, Wide>::new(space, priority, starts, limits).run(strict, is_goal)
    }
}

/// Whether the smaller keys hold every state of a search.
pub(crate) fn is_narrow(space: impl Space, starts: &[State]) -> bool {
    starts.iter().map(|start| start.longest()).fold(space.cap(), usize::max) <= Narrow::CAPACITY
}

/// The unexpanded states of one priority and depth, with their parents.
///
/// While a bucket is being emptied, only its own descendants are expanded, and they lie deeper.
/// Nothing joins it, so one sort does the work of a heap. In a loose search a few may, and go first.
struct Bucket<K> {
    states: Vec<(K, u32)>,
    sorted: bool,
}

/// An expanded node, and the lengths of the children that it is to yield now.
struct Task {
    number: u32,
    depth: u32,
    state: State,
    wanted: Lengths,
}

/// What some tasks have yielded.
struct Brood<K> {
    children: Vec<(Node<K>, State)>,
    /// The nodes that have more to yield, each after the total length of its next child.
    waiting: Vec<(u32, u32)>,
}

impl<K: Key> Brood<K> {
    fn with_capacity(tasks: usize) -> Self {
        Self { children: Vec::with_capacity(8 * tasks), waiting: Vec::with_capacity(tasks) }
    }

    #[inline]
    fn add(&mut self, space: impl Space, Task { number, depth, state, wanted }: Task) {
        let lengths = space.children(state, wanted, |child| {
            let node = Node { key: K::pack(child), parent: number, depth: depth + 1 };
            self.children.push((node, child));
        });
        let later = lengths & !up_to(wanted.ilog2() as usize);
        if later != 0 {
            self.waiting.push((later.trailing_zeros(), number));
        }
    }
}

pub(crate) struct BestFirst<'a, S, P, K> {
    pub tree: Tree<K>,
    space: S,
    priority: &'a P,
    queue: BTreeMap<(u32, u32), Bucket<K>>,
    /// By the total length of their next child, the nodes that have more to yield.
    waiting: Vec<Vec<u32>>,
    awaited: Lengths,
    /// The nodes whose turn has come, last first, and the length that they waited for.
    waking: (Vec<u32>, Lengths),
    /// The greatest depth of a node, and the number of the first there.
    deepest: (u32, u32),
    /// What is not yet looked up.
    brood: Brood<K>,
}

impl<'a, S: Space, P: Priority, K: Key> BestFirst<'a, S, P, K> {
    pub fn new(space: S, priority: &'a P, starts: &[State], limits: Limits) -> Self {
        let root = |start| Node { depth: 0, key: K::pack(start), parent: NO_PARENT };
        let children = starts.iter().map(|&start| (root(start), start)).collect();
        // A state is first an entry of a bucket, and then a node that waits.
        let bytes = size_of::<Node<K>>() + size_of::<u32>();
        Self {
            tree: Tree::new(starts[0], limits, bytes, Pulse::every(Pulse::RAPID)),
            space,
            priority,
            queue: BTreeMap::new(),
            waiting: vec![Vec::new(); 2 * Relator::CAPACITY + 1],
            awaited: 0,
            waking: (Vec::new(), 0),
            deepest: (0, 0),
            brood: Brood { children, waiting: Vec::new() },
        }
    }

    /// Looks up what the last step generated, and generates more.
    #[inline]
    pub fn step(&mut self, is_goal: impl FnMut(State) -> bool) -> Result<(), End> {
        self.discover(is_goal)?;
        loop {
            let task = self.next_task()?;
            self.brood.add(self.space, task);
            if self.waking.0.is_empty() || self.brood.children.len() >= BATCH {
                return Ok(());
            }
        }
    }

    /// The path to a state that the tree contains. It takes a pass over all of them.
    pub fn path_to(&self, state: State) -> Option<Vec<State>> {
        let expanded = self.tree.expanded().iter().map(|node| (node.key, node.parent));
        let queued = self.queue.values().flat_map(|bucket| &bucket.states).copied();
        let wanted = K::pack(state);
        let (_, parent) = expanded.chain(queued).find(|&(key, _)| key == wanted)?;
        Some(self.tree.path(state, parent))
    }

    fn run(mut self, strict: usize, mut is_goal: impl FnMut(State) -> bool) -> Found {
        let mut go_on = || {
            while self.tree.expanded().len() < strict {
                self.step(&mut is_goal)?;
            }
            self.go_on_loosely(&mut is_goal)
        };
        let Err(end) = go_on();
        self.tree.found(end)
    }

    fn go_on_loosely(&mut self, mut is_goal: impl FnMut(State) -> bool) -> Result<Infallible, End> {
        let space = self.space;
        let mut pipeline = Pipeline::new(move |tasks: Vec<Task>| {
            let mut brood = Brood::with_capacity(tasks.len());
            tasks.into_iter().for_each(|task| brood.add(space, task));
            brood
        });
        loop {
            // Waking expands no node, and may take as long as all that went before.
            let is_diving = self.tree.expanded().len() < self.deepest.1 as usize + DIVE
                && self.waking.0.len() < BATCH;
            if is_diving && pipeline.len() == 0 {
                self.step(&mut is_goal)?;
                continue;
            }
            self.discover(&mut is_goal)?;
            let size = (self.tree.expanded().len() / NODES_PER_TASK).clamp(1, BATCH);
            while !is_diving && pipeline.len() < UNDER_WAY {
                let mut tasks = Vec::with_capacity(size);
                tasks.extend((0..size).map_while(|_| self.next_task().ok()));
                if tasks.is_empty() {
                    break;
                }
                pipeline.push(tasks);
            }
            match pipeline.pop() {
                Some(brood) => self.brood = brood,
                None => {
                    return Err(self.tree.budget_left().err().unwrap_or(Stop::Exhausted).into());
                }
            }
        }
    }

    #[inline(always)]
    fn next_task(&mut self) -> Result<Task, Stop> {
        self.tree.budget_left()?;
        if self.waking.0.is_empty() && self.awaited != 0 {
            let length = self.awaited.trailing_zeros() as usize;
            let first = self.queue.first_key_value();
            if first.is_none_or(|(&(priority, _), _)| self.priority.horizon(priority) >= length) {
                self.awaited &= self.awaited - 1;
                self.waking = (mem::take(&mut self.waiting[length]), 1 << length);
                self.waking.0.sort_unstable_by_key(|&number| Reverse(number));
            }
        }
        if let Some(number) = self.waking.0.pop() {
            let Node { key, depth, .. } = self.tree.expanded()[number as usize];
            return Ok(Task { number, depth, state: key.unpack(), wanted: self.waking.1 });
        }
        let mut entry = self.queue.first_entry().ok_or(Stop::Exhausted)?;
        let (priority, depth) = *entry.key();
        let bucket = entry.get_mut();
        if !mem::replace(&mut bucket.sorted, true) {
            bucket.states.sort_unstable_by_key(|&(key, _)| Reverse(key));
        }
        let (key, parent) = bucket.states.pop().expect("empty buckets are removed");
        if bucket.states.is_empty() {
            entry.remove();
        }
        let (number, state) = self.tree.expand(Node { key, parent, depth });
        if depth > self.deepest.0 {
            self.deepest = (depth, number);
        }
        Ok(Task { number, depth, state, wanted: up_to(self.priority.horizon(priority)) })
    }

    #[inline]
    fn discover(&mut self, is_goal: impl FnMut(State) -> bool) -> Result<(), End> {
        for (length, number) in self.brood.waiting.drain(..) {
            self.awaited |= 1 << length;
            self.waiting[length as usize].push(number);
        }
        self.tree.discover(&mut self.brood.children, is_goal, |_, node, state| {
            let bucket = self.queue.entry((self.priority.of(state), node.depth));
            let bucket = bucket.or_insert_with(|| Bucket { states: Vec::new(), sorted: false });
            bucket.states.push((node.key, node.parent));
        })
    }
}

#[cfg(test)]
mod tests {
    use acgym_env::notation;

    use super::*;
    use crate::find::priority::Length;
    use crate::find::space::Orbits;

    #[test]
    fn a_loose_search_is_exhausted_only_when_it_has_expanded_every_state() {
        let ak3 = State::from_presentation(&notation::parse("AK(3)").unwrap()).unwrap();
        let (space, starts) = (Orbits { cap: 13 }, [ak3.orbit_representative()]);
        let [strict, loose] = [usize::MAX, 0].map(|strict| {
            search_loosely(space, &Length, &starts, Limits::nodes(u64::MAX), strict, |_| false)
        });
        assert!(strict.nodes > 2 * NODES_PER_TASK as u64);
        assert_eq!((loose.to_goal, loose.nodes), (Err(Stop::Exhausted), strict.nodes));
    }
}
