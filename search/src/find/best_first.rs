//! Best-first search that generates children lazily, by length.
//!
//! States are expanded in order of (priority, depth, key), and the first discoverer of a state is
//! its parent. Most children are too long ever to be expanded, so an expanded node yields only
//! those that could come next, and waits under the length of its next child. When the search gets
//! that far, the nodes waiting there yield their children in the order in which they were expanded,
//! which gives each state the same parent as generating everything at once would.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::mem;

use acgym_env::{Relator, State};

use crate::find::method::Path;
use crate::priority::Priority;
use crate::tables::key::{Key, Narrow, Wide};
use crate::tables::seen::Seen;
use crate::{Attempt, Limits, Stop};

/// A set of total lengths, as a mask.
pub(crate) type Lengths = u128;

/// The lengths from 0 to `longest`.
#[inline]
pub(crate) fn up_to(longest: usize) -> Lengths {
    Lengths::MAX >> 127usize.saturating_sub(longest)
}

/// A graph of states, and the order in which to search it.
pub(crate) trait Space {
    /// The most letters in a new relator.
    fn cap(&self) -> usize;

    /// Visits the children whose total length is `wanted`, and returns the lengths of all.
    fn children(&self, state: State, wanted: Lengths, visit: impl FnMut(State)) -> Lengths;

    fn priority(&self) -> &impl Priority;
}

/// What a search found.
#[derive(Clone)]
pub(crate) struct Found {
    /// From one of the starts.
    pub to_goal: Result<Vec<State>, Stop>,
    pub nodes: u64,
    pub shortest: State,
    /// The greatest total length of a node.
    pub longest: usize,
}

impl Found {
    pub fn into_attempt(self, path: impl FnOnce(Vec<State>) -> Path) -> Attempt {
        let Self { to_goal, nodes, shortest, longest } = self;
        Attempt { path: to_goal.map(path), nodes, shortest, longest }
    }
}

/// Searches from `starts`, of which there is at least one, until a goal is discovered.
///
/// `is_goal` sees each state once, in an order that is the same in every run.
pub(crate) fn search(
    space: &impl Space,
    starts: &[State],
    limits: Limits,
    is_goal: impl FnMut(State) -> bool,
) -> Found {
    let longest = starts.iter().map(|start| start.longest()).fold(space.cap(), usize::max);
    if longest <= Narrow::CAPACITY {
        BestFirst::<_, Narrow, _>::new(space, starts, limits, is_goal).run()
    } else {
        BestFirst::<_, Wide, _>::new(space, starts, limits, is_goal).run()
    }
}

/// The parent of a start.
const NO_PARENT: u32 = u32::MAX;

/// Enough look-ups to keep the memory busy.
const BATCH: usize = 64;

/// Why a search ends.
enum End {
    Goal { state: State, parent: u32 },
    Stopped(Stop),
}

/// An expanded state. Nodes are numbered in the order of expansion.
struct Node<K> {
    key: K,
    parent: u32,
    depth: u32,
}

/// The unexpanded states of one priority and depth, with their parents.
///
/// While a bucket is being emptied, only its own descendants are expanded, and they lie deeper.
/// Nothing joins it, so one sort does the work of a heap.
struct Bucket<K> {
    states: Vec<(K, u32)>,
    sorted: bool,
}

struct BestFirst<'a, S, K, G> {
    space: &'a S,
    is_goal: G,
    limits: Limits,
    nodes: Vec<Node<K>>,
    /// By total length, which keeps the tables of short states in cache and never doubles all at once.
    seen: Vec<Seen<K>>,
    queue: BTreeMap<(u32, u32), Bucket<K>>,
    /// By the total length of their next child, the nodes that have more to yield.
    waiting: Vec<Vec<u32>>,
    awaited: Lengths,
    shortest: State,
    longest: usize,
    bytes: usize,
    /// Children that are not yet looked up. Doing many together lets the cache misses overlap.
    batch: Vec<(Node<K>, State)>,
}

impl<'a, S: Space, K: Key, G: FnMut(State) -> bool> BestFirst<'a, S, K, G> {
    fn new(space: &'a S, starts: &[State], limits: Limits, is_goal: G) -> Self {
        let lengths = 0..=2 * Relator::CAPACITY;
        Self {
            space,
            is_goal,
            limits,
            nodes: Vec::new(),
            seen: lengths.clone().map(|_| Seen::new()).collect(),
            queue: BTreeMap::new(),
            waiting: lengths.map(|_| Vec::new()).collect(),
            awaited: 0,
            shortest: starts[0],
            longest: 0,
            bytes: 0,
            batch: starts
                .iter()
                .map(|&start| (Node { key: K::pack(start), parent: NO_PARENT, depth: 0 }, start))
                .collect(),
        }
    }

    fn run(mut self) -> Found {
        let Err(end) = self.expand_all();
        let to_goal = match end {
            End::Goal { state, parent } => Ok(self.path(state, parent)),
            End::Stopped(stop) => Err(stop),
        };
        Found {
            to_goal,
            nodes: self.nodes.len() as u64,
            shortest: self.shortest,
            longest: self.longest,
        }
    }

    fn path(&self, state: State, mut parent: u32) -> Vec<State> {
        let mut path = vec![state];
        while let Some(node) = self.nodes.get(parent as usize) {
            path.push(node.key.unpack());
            parent = node.parent;
        }
        path.reverse();
        path
    }

    fn expand_all(&mut self) -> Result<Infallible, End> {
        self.discover_batch()?;
        for number in 0..self.limits.nodes.min(NO_PARENT.into()) as u32 {
            let (priority, node) = self.pop()?;
            let state = node.key.unpack();
            self.longest = self.longest.max(state.total_length());
            self.nodes.push(node);
            self.generate(number, state, up_to(self.space.priority().horizon(priority)));
            self.discover_batch()?;
        }
        Err(End::Stopped(Stop::Budget))
    }

    fn pop(&mut self) -> Result<(u32, Node<K>), End> {
        let horizon = |priority| self.space.priority().horizon(priority);
        while self.awaited != 0 {
            let length = self.awaited.trailing_zeros() as usize;
            let first = self.queue.first_key_value();
            if first.is_some_and(|(&(priority, _), _)| horizon(priority) < length) {
                break;
            }
            self.awaited &= self.awaited - 1;
            let mut parents = mem::take(&mut self.waiting[length]);
            parents.sort_unstable();
            for parent in parents {
                self.generate(parent, self.nodes[parent as usize].key.unpack(), 1 << length);
                if self.batch.len() >= BATCH {
                    self.discover_batch()?;
                }
            }
            self.discover_batch()?;
        }
        let mut entry = self.queue.first_entry().ok_or(End::Stopped(Stop::Exhausted))?;
        let (priority, depth) = *entry.key();
        let bucket = entry.get_mut();
        if !mem::replace(&mut bucket.sorted, true) {
            bucket.states.sort_unstable_by_key(|&(key, _)| std::cmp::Reverse(key));
        }
        let (key, parent) = bucket.states.pop().expect("empty buckets are removed");
        if bucket.states.is_empty() {
            entry.remove();
        }
        Ok((priority, Node { key, parent, depth }))
    }

    /// Adds the children of node `number` of the `wanted` lengths to the batch, and leaves it waiting.
    fn generate(&mut self, number: u32, state: State, wanted: Lengths) {
        let depth = self.nodes[number as usize].depth + 1;
        let lengths = self.space.children(state, wanted, |child| {
            self.batch.push((Node { key: K::pack(child), parent: number, depth }, child));
        });
        let later = lengths & !up_to(wanted.ilog2() as usize);
        if later != 0 {
            self.awaited |= later & later.wrapping_neg();
            self.waiting[later.trailing_zeros() as usize].push(number);
        }
    }

    fn discover_batch(&mut self) -> Result<(), End> {
        crate::resources::interrupt::check();
        for (node, state) in &self.batch {
            self.seen[state.total_length()].fetch(node.key);
        }
        for (Node { key, parent, depth }, state) in self.batch.drain(..) {
            let seen = &mut self.seen[state.total_length()];
            if seen.is_full() {
                // A table doubles, and holds its old self until it has moved.
                let old = seen.bytes();
                if self.bytes + 2 * old > self.limits.memory {
                    return Err(End::Stopped(Stop::Memory));
                }
                seen.grow();
                self.bytes += seen.bytes() - old;
            }
            if !seen.insert(key) {
                continue;
            }
            // First as an entry of a bucket, then as a node that waits.
            self.bytes += size_of::<Node<K>>() + size_of::<u32>();
            if state.total_length() < self.shortest.total_length() {
                self.shortest = state;
            }
            if (self.is_goal)(state) {
                return Err(End::Goal { state, parent });
            }
            let bucket = self.queue.entry((self.space.priority().of(state), depth));
            let bucket = bucket.or_insert_with(|| Bucket { states: Vec::new(), sorted: false });
            bucket.states.push((key, parent));
        }
        if self.bytes > self.limits.memory { Err(End::Stopped(Stop::Memory)) } else { Ok(()) }
    }
}

/// Visits the substitutions of `state` whose total length is `wanted`, each as the relator that is
/// kept and the product of at most `cap` letters. Returns the lengths of all.
#[inline]
pub(crate) fn substitutions(
    state: State,
    cap: usize,
    wanted: Lengths,
    mut visit: impl FnMut(Relator, Relator),
) -> Lengths {
    let allowed = up_to(cap) as u64;
    let beside = state.relators.map(|kept| (wanted >> kept.len()) as u64 & allowed);
    let products = state.products(beside[0] | beside[1], |product| {
        for (kept, lengths) in state.relators.into_iter().zip(beside) {
            if lengths >> product.len() & 1 == 1 {
                visit(kept, product);
            }
        }
    });
    let [first, second] =
        state.relators.map(|kept| Lengths::from(products & allowed) << kept.len());
    first | second
}
