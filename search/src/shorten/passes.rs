//! Passes of the two beams over a proof, as wide as memory allows.

use std::cell::Cell;

use acgym_env::{Certificate, Move, Presentation, State};

use super::ending::{Endings, IN_ORDER};
use super::moves::{Pass, Watcher};
use super::plan::Plan;
use super::pruning::Pruning;
use super::route::Route;
use super::splice::stations;
use super::{Deadline, steps};
use crate::find::method::Path;
use crate::{Greedy, Limits, Method, Stop};

/// The usual width of the beam of substitutions.
pub(super) const STEP_WIDTH: usize = 1_000;

/// A pass gives up after so many moves beyond those that its route may take.
const PATIENCE: usize = 1_000;

/// A pass over more layers than this is narrowed in proportion, and sooner if it has no route.
const LAYERS: usize = 150;

/// The same for the beam of substitutions.
const STEP_LAYERS: usize = 2_000;

/// The end of a proof is its last so many moves, and gets a beam of this width.
const ENDING: (usize, usize) = (30, 16);

/// A node, and its entries in tables that are being doubled. Nodes get half the memory.
const BYTES_PER_NODE: usize = 80;

/// The candidates that wait for one place in the next few layers, which get the other half.
const BYTES_PER_PLACE: usize = 24 << 10;

/// The budget for a route of substitutions, when a certificate has none.
const GREEDY_NODES: u64 = 1_000_000;

pub(super) struct Passes<'a> {
    plan: Plan,
    start: &'a Presentation,
    seed: u64,
    pub deadline: Deadline,
    /// Whether memory has narrowed a pass, or ended a search.
    limited: Cell<bool>,
}

impl Watcher for Deadline {
    fn goes_on(&mut self) -> bool {
        !self.has_passed()
    }
}

impl<'a> Passes<'a> {
    pub fn new(plan: Plan, start: &'a Presentation, seed: u64, deadline: Deadline) -> Self {
        Self { plan, start, seed, deadline, limited: Cell::new(false) }
    }

    pub fn was_limited(&self) -> bool {
        self.limited.get()
    }

    fn limited_if(&self, limited: bool) {
        self.limited.update(|before| before || limited);
    }

    /// The moves that bring a long start within reach, and so stay as they are, and where they lead.
    fn within_reach(&self, moves: &[Move]) -> (usize, State) {
        let (mut at, mut kept) = (self.start.clone(), 0);
        loop {
            match State::from_presentation(&at) {
                Some(state) => return (kept, state),
                None => at.apply(moves[kept]),
            }
            kept += 1;
        }
    }

    /// No more than `moves`, after a pass over all of them.
    pub fn whole(&self, moves: &[Move], endings: &Endings, width: usize) -> Vec<Move> {
        self.from(self.within_reach(moves), moves, endings, width)
    }

    /// The same after a narrow pass over the last few, however long the words are before them.
    pub fn ending(&self, moves: &[Move], endings: &Endings) -> Vec<Move> {
        let near = stations(self.start, moves).filter(|it| it.0 + ENDING.0 >= moves.len());
        let mut near = near.filter_map(|(made, at)| Some((made, State::from_presentation(&at)?)));
        near.next()
            .map_or_else(|| moves.to_vec(), |first| self.from(first, moves, endings, ENDING.1))
    }

    fn from(
        &self,
        (kept, start): (usize, State),
        moves: &[Move],
        endings: &Endings,
        width: usize,
    ) -> Vec<Move> {
        let (kept, rest) = moves.split_at(kept);
        let (known, pruning) =
            (&Route::of(start, rest).unwrap_or_default(), Pruning::at_width(width));
        // A step of a route seldom takes ten moves.
        let limit = if width == 0 {
            rest.len()
        } else {
            rest.len().min(PATIENCE + 10 * known.states().len())
        };
        let layers = if known.states().is_empty() { LAYERS / 3 } else { LAYERS };
        let room = self.plan.memory / (2 * BYTES_PER_PLACE);
        self.limited_if(room < width);
        let width =
            self.afford(width.min(room), width.saturating_mul(layers), limit).max(width.min(1));
        let guide = if width == 0 { None } else { self.plan.guide.network() };
        let pass = Pass { start, known, endings, limit, width, pruning, seed: self.seed };
        let found = pass.run(guide, &mut { self.deadline });
        [kept, found.as_ref().map_or(rest, |it| &it.moves)].concat()
    }

    /// A certificate with as few substitutions as a beam of this `width` finds.
    pub fn fewer_steps(&self, moves: &[Move], width: usize) -> Vec<Move> {
        let (kept, start) = self.within_reach(moves);
        let mut route = self.first_route(start, &moves[kept..]);
        let class = start.cyclically_reduced().canonical();
        // A state of this beam stands for about four moves, and is cheaper.
        for wanted in [width, width.saturating_mul(12)] {
            let limit = route.states().len().checked_sub(1).unwrap_or(moves.len() - kept);
            let nodes = (STEP_LAYERS * STEP_WIDTH).saturating_mul(width.div_ceil(STEP_WIDTH));
            let width = self.afford(wanted, nodes, limit);
            route = steps::search(class, &route, limit, width, self.deadline).unwrap_or(route);
        }
        let plain = Certificate::from_substitutions(&start.to_presentation(), route.states());
        let rest = plain.as_ref().map_or(&moves[kept..], Certificate::moves);
        self.whole(&[&moves[..kept], rest].concat(), &IN_ORDER, 0)
    }

    /// A route of substitutions, or an empty one.
    fn first_route(&self, start: State, moves: &[Move]) -> Route {
        // Other multiplications cancel nothing, and automorphisms leave many of those behind.
        let substitutes = |route: &Route| {
            Certificate::from_substitutions(&start.to_presentation(), route.states()).is_ok()
        };
        Route::of(start, moves).filter(substitutes).unwrap_or_else(|| {
            let greedy = Greedy::new(Limits::nodes(GREEDY_NODES).with_memory(self.plan.memory));
            match greedy.search(start.cyclically_reduced()).path {
                Ok(Path::Substitutions(states)) => Route::new(states),
                other => {
                    self.limited_if(matches!(other, Err(Stop::Memory)));
                    Route::default()
                }
            }
        })
    }

    /// As much of `width` as lets so many layers fit in `nodes`, and in memory.
    fn afford(&self, width: usize, nodes: usize, layers: usize) -> usize {
        let wanted = width.min(nodes.min(u32::MAX as usize / 2) / (layers + 16));
        let room = self.plan.memory / (2 * BYTES_PER_NODE) / (layers + 16);
        self.limited_if(room < wanted);
        wanted.min(room)
    }
}
