//! Best-first search in an order that comes from outside, a batch at a time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;

use acgym_env::{CertifyError, Derivation, Presentation, State};

use super::best_first::is_narrow;
use super::method::{Attempt, Path, prepare};
use super::space::{Substitutions, up_to};
use super::tree::{End, NO_PARENT, Node, Tree};
use crate::resources::watch::Pulse;
use crate::tables::key::{Key, Narrow, Wide};
use crate::{Limits, Outcome, Paths, Stop};

/// A round expands one node of a row, and one more for so many that the row has spent.
const NODES_PER_PLACE: usize = 64;

/// The most nodes of a row in a round.
const WIDEST: usize = 16;

/// [`Greedy`](crate::Greedy) search whose priority is a function from many states to their scores,
/// such as a network. Lower scores come first.
///
/// The rows that are given together advance in step, with one call a round for the children of
/// them all. A round expands one node of a row at first, and later up to 16. Its size depends on that
/// row alone, so a row's outcome is the same in any company, if its states' scores are.
///
/// ```
/// use acgym_env::Presentation;
/// use acgym_search::{Guided, Limits};
///
/// let rows = [Presentation::from_letters("xxYYY", "xyxYXY")?];
/// let outcomes = Guided::new(Limits::nodes(1_000)).solve(&rows, |states| {
///     Ok::<_, std::io::Error>(states.iter().map(|state| state.total_length() as f64).collect())
/// })?;
/// assert!(outcomes[0].certificate().is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Guided {
    limits: Limits,
}

/// Why a [`Guided`] search failed.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum GuidedError<E> {
    /// The function failed.
    #[error(transparent)]
    Priority(E),
    /// It gave too many scores, or too few.
    #[error("the priority gave {scores} scores for {states} states")]
    Count {
        /// How many states it was given.
        states: usize,
        /// How many scores it gave.
        scores: usize,
    },
    /// It gave NaN for this state.
    #[error("the priority of ({0}) is NaN")]
    NotANumber(State),
    /// A path does not replay, which is a bug.
    #[error(transparent)]
    Certify(#[from] CertifyError),
}

impl Guided {
    /// A search with these limits on each row, its memory too.
    pub const fn new(limits: Limits) -> Self {
        Self { limits }
    }

    /// The outcome of each of `starts`. `priority` is called on this thread, with at least one
    /// state. Their relators are within the cap or those of a start, and in any rotation and order, as
    /// an environment's are: most children are dropped, and are not worth a canonical form. A state
    /// may come more than once, and keeps the first score that could bring its turn.
    ///
    /// # Errors
    ///
    /// If `priority` fails, or does not give one number for each state. Infinities are numbers.
    pub fn solve<E>(
        &self,
        starts: &[Presentation],
        mut priority: impl FnMut(&[State]) -> Result<Vec<f64>, E>,
    ) -> Result<Vec<Outcome>, GuidedError<E>> {
        let (mut outcomes, mut open) = (Vec::new(), Vec::new());
        let (mut states, mut next) = (Vec::new(), Vec::new());
        for (row, start) in starts.iter().enumerate() {
            match prepare(start).map(State::canonical) {
                Ok(state) => {
                    open.push((row, self.search(state), states.len()..states.len() + 1));
                    states.push(state);
                }
                Err(refusal) => outcomes.push((row, *refusal)),
            }
        }
        while !open.is_empty() {
            let scores = scores(&states, &mut priority)?;
            for (row, mut search, own) in mem::take(&mut open) {
                let (start, first) = (&starts[row], next.len());
                match search.round(&states[own.clone()], &scores[own], &mut next) {
                    Some(end) => outcomes.push((row, end.certify(start, Derivation::new(start))?)),
                    None => open.push((row, search, first..next.len())),
                }
            }
            states.clear();
            mem::swap(&mut states, &mut next);
        }
        outcomes.sort_unstable_by_key(|&(row, _)| row);
        Ok(outcomes.into_iter().map(|(_, outcome)| outcome).collect())
    }

    fn search(&self, start: State) -> Box<dyn Rounds> {
        let space = Substitutions { cap: self.limits.cap(Substitutions::CAP, start) };
        if is_narrow(space, &[start]) {
            Box::new(Search::<Narrow>::new(space.cap, start, self.limits))
        } else {
            Box::new(Search::<Wide>::new(space.cap, start, self.limits))
        }
    }
}

fn scores<E>(
    states: &[State],
    priority: impl FnOnce(&[State]) -> Result<Vec<f64>, E>,
) -> Result<Vec<f64>, GuidedError<E>> {
    let scores = priority(states).map_err(GuidedError::Priority)?;
    if scores.len() != states.len() {
        return Err(GuidedError::Count { states: states.len(), scores: scores.len() });
    }
    match scores.iter().position(|score| score.is_nan()) {
        Some(index) => Err(GuidedError::NotANumber(states[index])),
        None => Ok(scores),
    }
}

/// The search of one row, whatever its keys.
trait Rounds {
    /// Takes the last round's states with their scores. Then it ends, or adds at least one to `next`.
    fn round(&mut self, states: &[State], scores: &[f64], next: &mut Vec<State>)
    -> Option<Attempt>;
}

/// A score may be anything, so no child can be left for later. But most rank behind as many others
/// as the budget has nodes left, and dropping those unseen keeps the tables small enough for a cache.
struct Search<K> {
    cap: usize,
    tree: Tree<K>,
    heap: BinaryHeap<Reverse<(i64, Node<K>)>>,
    /// The rank and depth after which no state can be reached within the budget.
    cutoff: (i64, u32),
    /// The states that are out for scoring, in runs: how many, their depth and their parent.
    families: Vec<(usize, u32, u32)>,
}

impl<K: Key> Search<K> {
    fn new(cap: usize, start: State, limits: Limits) -> Self {
        Self {
            cap,
            tree: Tree::new(start, limits, size_of::<(i64, Node<K>)>(), Pulse::every(1)),
            heap: BinaryHeap::new(),
            cutoff: (i64::MAX, 0),
            families: vec![(1, 0, NO_PARENT)],
        }
    }

    fn queue(&mut self, states: &[State], scores: &[f64]) -> Result<(), End> {
        let mut scored = states.iter().zip(scores);
        let (mut children, mut ranks) = (Vec::new(), Vec::new());
        let shortest = self.tree.shortest().total_length();
        for (count, depth, parent) in self.families.drain(..) {
            for (&state, &score) in scored.by_ref().take(count) {
                if (rank(score), depth) <= self.cutoff || state.total_length() < shortest {
                    let state = state.canonical();
                    children.push((Node { depth, key: K::pack(state), parent }, state));
                    ranks.push(rank(score));
                }
            }
        }
        let keep = |index, node, _| self.heap.push(Reverse((ranks[index], node)));
        self.tree.discover(&mut children, State::is_solved, keep)?;
        let left = self.tree.budget_left()?;
        if self.heap.len() / 2 > left {
            let mut all = mem::take(&mut self.heap).into_vec();
            let (_, &mut Reverse((rank, node)), _) =
                all.select_nth_unstable_by_key(left, |it| it.0);
            all.truncate(left);
            (self.heap, self.cutoff) = (all.into(), (rank, node.depth));
        }
        Ok(())
    }

    fn expand(&mut self, next: &mut Vec<State>) -> Result<(), Stop> {
        let (first, spent) = (next.len(), self.tree.expanded().len());
        let width = WIDEST.min(1 + spent / NODES_PER_PLACE);
        while self.families.len() < width || next.len() == first {
            let pop = |_| self.heap.pop().ok_or(Stop::Exhausted);
            let node = match self.tree.budget_left().and_then(pop) {
                Ok(Reverse((_, node))) => node,
                Err(stop) if next.len() == first => return Err(stop),
                Err(_) => break,
            };
            let ((parent, state), before) = (self.tree.expand(node), next.len());
            state.products(up_to(self.cap) as u64, |product| {
                let [r1, r2] = state.relators;
                next.extend([State::new(r1, product), State::new(product, r2)]);
            });
            self.families.push((next.len() - before, node.depth + 1, parent));
        }
        Ok(())
    }
}

impl<K: Key> Rounds for Search<K> {
    fn round(
        &mut self,
        states: &[State],
        scores: &[f64],
        next: &mut Vec<State>,
    ) -> Option<Attempt> {
        let end = self.queue(states, scores).and_then(|()| Ok(self.expand(next)?)).err()?;
        Some(Attempt::of(self.tree.found(end), Path::Substitutions, Paths::Substitutions, self.cap))
    }
}

/// An integer that is ordered as `score` is, with both zeros alike.
fn rank(score: f64) -> i64 {
    let size = score.abs().to_bits().cast_signed();
    if score < 0.0 { -size } else { size }
}
