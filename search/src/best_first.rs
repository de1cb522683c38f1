//! Best-first search that generates children lazily, by length.
//!
//! States are expanded in order of (priority, depth, key), and the first discoverer of a state is
//! its parent. Most children are too long ever to be expanded, so an expanded node yields only
//! those that could come next, and waits under the length of its next child. When the search gets
//! that far, the nodes waiting there yield their children in the order in which they were expanded,
//! which gives each state the same parent as generating everything at once would.

use std::collections::BTreeMap;
use std::mem;

use acgym_env::{Relator, State};
use hashbrown::HashSet;

use crate::key::{Key, Narrow, Wide};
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

    /// Lower comes first.
    fn priority(&self, state: State) -> u32;

    /// A bound on the total length of the states with at most this priority.
    fn horizon(&self, priority: u32) -> usize;

    fn is_goal(&self, state: State) -> bool;
}

/// Searches from `start`. The path that comes back leaves the start out.
pub(crate) fn search(space: &impl Space, start: State, limits: Limits) -> Attempt {
    if space.cap().max(start.longest()) <= Narrow::CAPACITY {
        BestFirst::<_, Narrow>::new(space, start, limits).run()
    } else {
        BestFirst::<_, Wide>::new(space, start, limits).run()
    }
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

struct BestFirst<'a, S, K> {
    space: &'a S,
    limits: Limits,
    nodes: Vec<Node<K>>,
    /// By total length, which keeps the tables of short states in cache and halves none at once.
    seen: Vec<HashSet<K>>,
    queue: BTreeMap<(u32, u32), Bucket<K>>,
    /// By the total length of their next child, the nodes that have more to yield.
    waiting: Vec<Vec<u32>>,
    awaited: Lengths,
    shortest: State,
    bytes: usize,
    /// One node's children. Looking them up together lets the cache misses overlap.
    batch: Vec<(K, State)>,
}

impl<'a, S: Space, K: Key> BestFirst<'a, S, K> {
    fn new(space: &'a S, start: State, limits: Limits) -> Self {
        let lengths = 0..=2 * Relator::CAPACITY;
        Self {
            space,
            limits,
            nodes: Vec::new(),
            seen: lengths.clone().map(|_| HashSet::new()).collect(),
            queue: BTreeMap::new(),
            waiting: lengths.map(|_| Vec::new()).collect(),
            awaited: 0,
            shortest: start,
            bytes: 0,
            batch: vec![(K::pack(start), start)],
        }
    }

    fn run(mut self) -> Attempt {
        let path = self.find_goal().map(|goal| {
            let ancestors = |node: &&Node<K>| self.nodes.get(node.parent as usize);
            let line = std::iter::successors(Some(&goal), ancestors).take(goal.depth as usize);
            let mut path: Vec<State> = line.map(|node| node.key.unpack()).collect();
            path.reverse();
            path
        });
        Attempt::new(path, self.nodes.len() as u64, self.shortest)
    }

    fn find_goal(&mut self) -> Result<Node<K>, Stop> {
        self.discover_batch(0, 0)?;
        loop {
            let (priority, node) = self.pop()?;
            let state = node.key.unpack();
            if self.space.is_goal(state) {
                return Ok(node);
            }
            if self.nodes.len() as u64 >= self.limits.nodes {
                return Err(Stop::Budget);
            }
            let number = u32::try_from(self.nodes.len()).map_err(|_| Stop::Memory)?;
            self.nodes.push(node);
            self.generate(number, state, up_to(self.space.horizon(priority)))?;
        }
    }

    fn pop(&mut self) -> Result<(u32, Node<K>), Stop> {
        while self.awaited != 0 {
            let length = self.awaited.trailing_zeros() as usize;
            let first = self.queue.first_key_value();
            if first.is_some_and(|(&(priority, _), _)| self.space.horizon(priority) < length) {
                break;
            }
            self.awaited &= self.awaited - 1;
            let mut parents = mem::take(&mut self.waiting[length]);
            parents.sort_unstable();
            for parent in parents {
                self.generate(parent, self.nodes[parent as usize].key.unpack(), 1 << length)?;
            }
        }
        let mut entry = self.queue.first_entry().ok_or(Stop::Exhausted)?;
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

    /// Discovers the children of node `number` of the `wanted` lengths, and leaves it waiting.
    fn generate(&mut self, number: u32, state: State, wanted: Lengths) -> Result<(), Stop> {
        let lengths =
            self.space.children(state, wanted, |child| self.batch.push((K::pack(child), child)));
        let later = lengths & !up_to(wanted.ilog2() as usize);
        if later != 0 {
            self.awaited |= later & later.wrapping_neg();
            self.waiting[later.trailing_zeros() as usize].push(number);
        }
        self.discover_batch(number, self.nodes[number as usize].depth + 1)
    }

    fn discover_batch(&mut self, parent: u32, depth: u32) -> Result<(), Stop> {
        for (key, state) in self.batch.drain(..) {
            let seen = &mut self.seen[state.total_length()];
            if seen.len() == seen.capacity() {
                // A table doubles, and holds its old self until it has moved.
                let old = seen.allocation_size();
                if self.bytes + 2 * old > self.limits.memory {
                    return Err(Stop::Memory);
                }
                seen.reserve(64);
                self.bytes += seen.allocation_size() - old;
            }
            if !seen.insert(key) {
                continue;
            }
            // First as an entry of a bucket, then as a node that waits.
            self.bytes += size_of::<Node<K>>() + size_of::<u32>();
            if state.total_length() < self.shortest.total_length() {
                self.shortest = state;
            }
            let bucket = self.queue.entry((self.space.priority(state), depth));
            let bucket = bucket.or_insert_with(|| Bucket { states: Vec::new(), sorted: false });
            bucket.states.push((key, parent));
        }
        if self.bytes > self.limits.memory { Err(Stop::Memory) } else { Ok(()) }
    }
}

/// Visits the substitutions of `state` whose total length is `wanted`, each as the relator that is
/// kept and the canonical product of at most `cap` letters. Returns the lengths of all.
#[inline]
pub(crate) fn substitutions(
    state: State,
    cap: usize,
    wanted: Lengths,
    mut visit: impl FnMut(usize, Relator),
) -> Lengths {
    let allowed = up_to(cap) as u64;
    let beside = state.relators.map(|kept| (wanted >> kept.len()) as u64 & allowed);
    let products = state.products(beside[0] | beside[1], |product| {
        let product = product.canonical();
        for (kept, lengths) in beside.into_iter().enumerate() {
            if lengths >> product.len() & 1 == 1 {
                visit(kept, product);
            }
        }
    });
    let [first, second] =
        state.relators.map(|kept| Lengths::from(products & allowed) << kept.len());
    first | second
}
