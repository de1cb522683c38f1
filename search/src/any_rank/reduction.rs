//! The search that brings a presentation down to rank 2.
//!
//! It goes in rounds, each more patient than the last. A round makes a best-first search by total
//! length at each rank in turn, which starts from the eliminations that the one above it met.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use acgym_env::{Balanced, Presentation, Rewriting, State};
use hashbrown::HashSet;

use super::step::{Part, Step};
use crate::resources::watch::Pulse;
use crate::tables::fingerprint::fingerprint;
use crate::{Limits, Stop};

/// How many states the first round expands at one rank without finding a shorter one, and by how
/// much that grows.
const PATIENCE: usize = 8;
const GROWTH: usize = 4;

/// A state counts as one node more for so many pairs of letters, so that the budget bounds the time.
const PAIRS_PER_NODE: usize = 10_000;

struct Node {
    at: Balanced,
    part: Part,
    /// The elementary moves from the start.
    moves: usize,
    from: Option<(usize, Step)>,
}

/// A step that is yet to be made. The shortest result comes first, then the fewest moves.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    length: usize,
    moves: usize,
    parent: usize,
    step: Step,
}

/// The best candidates. The worse half is dropped whenever there are too many.
struct Queue {
    heap: BinaryHeap<Reverse<Candidate>>,
    room: usize,
    /// No candidate is kept that is as long as this.
    cutoff: usize,
}

impl Queue {
    fn new(room: usize) -> Self {
        Self { heap: BinaryHeap::new(), room, cutoff: usize::MAX }
    }

    fn has_dropped(&self) -> bool {
        self.cutoff < usize::MAX
    }

    fn push(&mut self, candidate: Candidate) {
        if candidate.length < self.cutoff {
            self.heap.push(Reverse(candidate));
        }
        if self.heap.len() > self.room {
            let mut all = std::mem::take(&mut self.heap).into_vec();
            self.cutoff = all.select_nth_unstable_by_key(self.room / 2, |it| it.0).1.0.length;
            all.truncate(self.room / 2);
            self.heap = all.into();
        }
    }
}

pub(super) struct Reduction {
    limits: Limits,
    patience: usize,
    spent: u64,
    bytes: usize,
    /// Those of this round. The first is the start.
    nodes: Vec<Node>,
    seen: HashSet<u64>,
    /// Why there will be no other round.
    stop: Option<Stop>,
    /// Whether a queue has dropped candidates that more memory would have kept.
    memory_limited: bool,
    /// The presentations of rank 2 that have been given out, by orbit.
    given: HashSet<u64>,
    shortest: Balanced,
    /// The steps to the shortest presentation that this search has met itself.
    to_shortest: Vec<Step>,
    pulse: Pulse,
}

impl Reduction {
    /// `start` is cyclically reduced.
    pub fn new(start: Balanced, limits: Limits) -> Self {
        let first =
            Node { part: Part::whole(start.rank()), at: start.clone(), moves: 0, from: None };
        Self {
            limits,
            patience: PATIENCE,
            spent: 0,
            bytes: 0,
            nodes: vec![first],
            seen: HashSet::new(),
            stop: None,
            memory_limited: false,
            given: HashSet::new(),
            shortest: start,
            to_shortest: Vec::new(),
            pulse: Pulse::every(1),
        }
    }

    pub fn nodes(&self) -> u64 {
        self.spent
    }

    pub fn was_memory_limited(&self) -> bool {
        self.memory_limited
    }

    pub fn shortest(&self) -> &Balanced {
        &self.shortest
    }

    pub fn to_shortest(&self) -> &[Step] {
        &self.to_shortest
    }

    /// Takes note of where a search of rank 2 got to.
    pub fn note(&mut self, reached: &Balanced) {
        if reached.total_length() < self.shortest.total_length() {
            self.shortest.clone_from(reached);
        }
    }

    /// The steps to a presentation of rank 2 whose orbit has not been given before, and that one.
    pub fn next_pair(&mut self) -> Result<(Vec<Step>, Presentation), Stop> {
        loop {
            self.stop.map_or(Ok(()), Err)?;
            let found = self.round()?;
            self.patience = self.patience.saturating_mul(GROWTH);
            if let Some((number, pair)) = found {
                return Ok((self.path(self.nodes[number].from), pair));
            }
        }
    }

    /// The steps from the start that end with `last`, which is made from a node of this round.
    fn path(&self, last: Option<(usize, Step)>) -> Vec<Step> {
        let links = std::iter::successors(last, |&(parent, _)| self.nodes[parent].from);
        let mut path: Vec<Step> = links.map(|(_, step)| step).collect();
        path.reverse();
        path
    }

    fn round(&mut self) -> Result<Option<(usize, Presentation)>, Stop> {
        self.nodes.truncate(1);
        self.seen.clear();
        self.bytes = 0;
        let affordable = self.limits.memory / 8 / size_of::<Candidate>();
        let room = self.patience.saturating_mul(32).min(affordable).max(64);
        let (mut has_dropped, mut has_more) = (false, false);
        let (mut queue, mut lower) = (Queue::new(room), Queue::new(room));
        let (rank, mut next) = (self.nodes[0].at.rank(), Some(0));
        for ranks_left in (1..=rank - 2).rev() {
            // Each rank leaves the lower ones their share of the budget.
            let left = self.limits.nodes.saturating_sub(self.spent);
            let share_ends = self.spent + left / (ranks_left as u64 + 1);
            let (mut least, mut waited) = (usize::MAX, 0);
            while let Some(number) = next.take().or_else(|| self.pop(&mut queue)) {
                let length = self.expand(number, share_ends, &mut queue, &mut lower);
                (least, waited) = if length < least { (length, 0) } else { (least, waited + 1) };
                if self.bytes > self.limits.memory / 2 {
                    return Err(Stop::Memory);
                } else if self.spent >= self.allowance(share_ends, &lower) {
                    self.stop = Some(Stop::Budget);
                    break;
                } else if waited >= self.patience && (self.stop.is_none() || !lower.heap.is_empty())
                {
                    break;
                }
            }
            has_dropped |= queue.has_dropped() || lower.has_dropped();
            has_more |= !queue.heap.is_empty();
            queue = std::mem::replace(&mut lower, Queue::new(room));
        }
        let found = self.best_pair(&mut queue);
        if has_dropped && room >= affordable || self.bytes > self.limits.memory / 2 {
            (self.stop, self.memory_limited) = (Some(Stop::Memory), true);
        } else if !has_dropped && !has_more && found.is_none() && queue.heap.is_empty() {
            self.stop = self.stop.or(Some(Stop::Exhausted));
        }
        Ok(found)
    }

    /// What may have been spent when a rank ends. The lower ranks need no share while they have
    /// nothing to start from.
    fn allowance(&self, share_ends: u64, lower: &Queue) -> u64 {
        if lower.heap.is_empty() { self.limits.nodes } else { share_ends }
    }

    /// Of the first few of rank 2, the new one that is shortest under automorphisms.
    fn best_pair(&mut self, queue: &mut Queue) -> Option<(usize, Presentation)> {
        let mut best: Option<((usize, usize, usize), _, _, _)> = None;
        for _ in 0..self.patience {
            let Some(number) = self.pop(queue) else { break };
            let Node { at, part, moves, .. } = &self.nodes[number];
            let pair = part.presentation(at).to_presentation()?;
            let (length, name) =
                match State::from_presentation(&pair).map(State::orbit_representative) {
                    Some(orbit) => (orbit.total_length(), fingerprint(orbit)),
                    None => (pair.total_length(), part.fingerprint(at)),
                };
            let merit = (length, pair.total_length(), *moves);
            if !self.given.contains(&name) && best.as_ref().is_none_or(|(least, ..)| merit < *least)
            {
                best = Some((merit, name, number, pair));
            }
            if self.spent >= self.limits.nodes || self.bytes > self.limits.memory / 2 {
                break;
            }
            self.spent += 1;
        }
        let (_, name, number, pair) = best?;
        self.given.insert(name);
        Some((number, pair))
    }

    /// Makes the best step that leads somewhere new, and numbers its node.
    fn pop(&mut self, queue: &mut Queue) -> Option<usize> {
        loop {
            let beat = self.pulse.beat(self.spent, self.bytes, || self.shortest.clone());
            beat.map_err(|stop| self.stop = Some(stop)).ok()?;
            let Reverse(Candidate { parent, step, .. }) = queue.heap.pop()?;
            let from = &self.nodes[parent];
            let mut rewriting = Rewriting::new(from.at.clone(), self.limits.memory);
            let part = step.make(&mut rewriting, from.part);
            // If it is too long to write, so are those after it.
            let part = part.map_err(|error| self.stop = Stop::of(error).ok()).ok()?;
            let (at, moves) = rewriting.into_end();
            self.spent += (moves * at.total_length() / (64 * PAIRS_PER_NODE)) as u64;
            if self.seen.insert(part.fingerprint(&at)) {
                if part.length(&at) < self.shortest.total_length() {
                    self.shortest = part.presentation(&at);
                    self.to_shortest = self.path(Some((parent, step)));
                }
                self.bytes += 2 * (size_of::<Node>() + at.total_length());
                self.nodes.push(Node {
                    at,
                    part,
                    moves: from.moves + moves,
                    from: Some((parent, step)),
                });
                return Some(self.nodes.len() - 1);
            }
        }
    }

    /// Queues the eliminations of a node, and its substitutions if the budget allows it. Gives its length.
    fn expand(
        &mut self,
        parent: usize,
        share_ends: u64,
        queue: &mut Queue,
        lower: &mut Queue,
    ) -> usize {
        let &Node { ref at, part, moves, .. } = &self.nodes[parent];
        for (length, step) in Step::eliminations(at, part) {
            lower.push(Candidate { length, moves, parent, step });
        }
        let (length, share_ends) = (part.length(at), self.allowance(share_ends, lower));
        let cost = 1 + (length * length / PAIRS_PER_NODE) as u64;
        if self.spent + cost <= share_ends {
            self.spent += cost;
            Step::substitutions(at, part, |length, step| {
                queue.push(Candidate { length, moves, parent, step })
            });
        } else {
            self.spent = self.spent.max(share_ends);
        }
        length
    }
}
