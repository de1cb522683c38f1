//! The passes that shorten one proof. Each is wider than the last, and starts from what that found.

use std::cell::Cell;
use std::time::Duration;

use acgym_env::{Certificate, Move, ProofKind, State};

use super::ending::{Endings, IN_EITHER_ORDER, IN_ORDER};
use super::moves::{Pass, Watcher};
use super::pruning::Pruning;
use super::route::Route;
use super::scout::Scout;
use super::{Deadline, Guide, steps};
use crate::find::method::Path;
use crate::{Greedy, Limits, Method, Stop};

/// The width of the first pass. Each of the others is twice as wide as the last.
const NARROWEST: usize = 4;

/// That of the last, unless another or a time is chosen.
const WIDEST: usize = 256;

/// The usual width of the beam of substitutions.
const STEP_WIDTH: usize = 1_000;

/// A brief effort makes a second pass, of this width, over a proof that still has so many moves.
const SECOND_TRY: (usize, usize) = (8, 400);

/// A pass gives up after so many moves beyond those that its route may take.
const PATIENCE: usize = 1_000;

/// For each place in the beam, the scout gets so many nodes, which take about as long as the pass.
const SCOUT_NODES: usize = 256;

/// A pass over more layers than this is narrowed in proportion.
const LAYERS: usize = 500;

/// The same for the beam of substitutions.
const STEP_LAYERS: usize = 2_000;

/// A node, and its entries in tables that are being doubled. Nodes get a third of the memory,
/// candidates another, and the scout the last.
const BYTES_PER_NODE: usize = 80;

/// The candidates that wait for one place in the next few layers.
const BYTES_PER_PLACE: usize = 24 << 10;

/// The budget for a route of substitutions, when a certificate has none.
const GREEDY_NODES: u64 = 1_000_000;

/// What is to be spent on a proof.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub effort: Effort,
    pub memory: usize,
    pub guide: Guide,
    pub time: Option<Duration>,
}

impl Plan {
    pub fn is_brief(&self) -> bool {
        self.effort == Effort::Brief
    }
}

/// How wide the beam gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// The default, or with a limit on time, as wide as that allows.
    Usual,
    Width(usize),
    /// Just enough to replace the worst of a first proof.
    Brief,
}

pub(super) struct Schedule {
    plan: Plan,
    start: State,
    deadline: Deadline,
    /// Whether memory has narrowed a pass, left one out, or ended a search.
    limited: Cell<bool>,
}

impl Watcher for Deadline {
    fn goes_on(&mut self) -> bool {
        !self.has_passed()
    }
}

impl Schedule {
    pub fn new(plan: Plan, start: State, deadline: Deadline) -> Self {
        Self { plan, start, deadline, limited: Cell::new(false) }
    }

    pub fn was_limited(&self) -> bool {
        self.limited.get()
    }

    fn limited_if(&self, limited: bool) {
        self.limited.update(|before| before || limited);
    }

    /// For a stable proof, one more pass, which may end at `(y, x)`.
    pub fn finish(&self, moves: &[Move], kind: ProofKind, width: usize) -> Vec<Move> {
        let shorter =
            (kind == ProofKind::Stable).then(|| self.pass(moves, &IN_EITHER_ORDER, width));
        shorter.flatten().unwrap_or_else(|| moves.to_vec())
    }

    /// The width of each pass, and the one that the last would have in any memory.
    fn widths(&self) -> (Vec<usize>, usize) {
        let Plan { effort, time, memory, .. } = self.plan;
        let wanted = match effort {
            Effort::Brief => return (vec![NARROWEST, SECOND_TRY.0], 0),
            Effort::Width(width) => width,
            Effort::Usual if time.is_some() => usize::MAX,
            Effort::Usual => WIDEST,
        };
        let widest = wanted.min(memory / (3 * BYTES_PER_PLACE));
        let wider = |&width: &usize| (width < widest).then(|| widest.min(2 * width));
        (std::iter::successors(Some(widest.min(NARROWEST)), wider).collect(), wanted)
    }

    pub fn fewer_moves(&self, moves: &[Move], kind: ProofKind) -> Vec<Move> {
        // A stable proof starts from the ordinary one, unless there may be no time left by then.
        let is_direct = kind == ProofKind::Stable && self.plan.time.is_some();
        let endings = if is_direct { &*IN_EITHER_ORDER } else { &*IN_ORDER };
        let (mut best, mut widest) = (moves.to_vec(), 0);
        let mut scout =
            (!self.plan.is_brief()).then(|| Scout::new(self.start, self.plan.memory / 3));
        let (widths, wanted) = self.widths();
        for width in widths {
            if self.deadline.has_passed() {
                break;
            }
            let mut shorter = self.pass(&best, endings, width);
            if shorter.is_none()
                && Route::of(self.start, &best).is_none()
                && let Some(search) = &mut scout
                && let Some(route) = search.search(width.saturating_mul(SCOUT_NODES), self.deadline)
            {
                scout = None;
                shorter = self.along(&route, best.len(), endings, width);
            }
            self.limited_if(scout.as_ref().is_some_and(Scout::is_full));
            let has_improved = shorter.is_some();
            (best, widest) = (shorter.unwrap_or(best), width);
            if self.plan.is_brief() && (width == SECOND_TRY.0 || best.len() < SECOND_TRY.1) {
                break;
            }
            if has_improved {
                best = self.pass(&best, endings, 0).unwrap_or(best);
            }
        }
        self.limited_if(widest < wanted && !self.deadline.has_passed());
        if is_direct { best } else { self.finish(&best, kind, widest.div_ceil(4)) }
    }

    pub fn fewer_steps(&self, moves: &[Move]) -> Vec<Move> {
        let mut route = self.first_route(moves);
        let class = self.start.cyclically_reduced().canonical();
        let width = match self.plan.effort {
            Effort::Width(width) => width,
            _ => STEP_WIDTH,
        };
        // A state of this beam stands for about four moves, and is cheaper.
        for wanted in [width, width.saturating_mul(12)] {
            let limit = route.states().len().checked_sub(1).unwrap_or(moves.len());
            let nodes = (STEP_LAYERS * STEP_WIDTH).saturating_mul(width.div_ceil(STEP_WIDTH));
            let width = self.afford(wanted, nodes, limit);
            route = steps::search(class, &route, limit, width, self.deadline).unwrap_or(route);
        }
        let plain = Certificate::from_substitutions(&self.start.to_presentation(), route.states());
        let moves = plain.as_ref().map_or(moves, Certificate::moves);
        self.pass(moves, &IN_ORDER, 0).unwrap_or_else(|| moves.to_vec())
    }

    /// A route of substitutions, or an empty one.
    fn first_route(&self, moves: &[Move]) -> Route {
        // Other multiplications cancel nothing, and automorphisms leave many of those behind.
        let substitutes = |route: &Route| {
            Certificate::from_substitutions(&self.start.to_presentation(), route.states()).is_ok()
        };
        Route::of(self.start, moves).filter(substitutes).unwrap_or_else(|| {
            let greedy = Greedy::new(Limits::nodes(GREEDY_NODES).with_memory(self.plan.memory));
            match greedy.search(self.start.cyclically_reduced()).path {
                Ok(Path::Substitutions(states)) => Route::new(states),
                other => {
                    self.limited_if(matches!(other, Err(Stop::Memory)));
                    Route::default()
                }
            }
        })
    }

    /// Fewer moves than `best`, by one pass of the beam of moves.
    fn pass(&self, best: &[Move], endings: &Endings, width: usize) -> Option<Vec<Move>> {
        self.along(&Route::of(self.start, best).unwrap_or_default(), best.len(), endings, width)
    }

    fn along(
        &self,
        known: &Route,
        limit: usize,
        endings: &Endings,
        width: usize,
    ) -> Option<Vec<Move>> {
        let (start, pruning) = (self.start, Pruning::at_width(width));
        // A step of a route seldom takes ten moves.
        let limit =
            if width == 0 { limit } else { limit.min(PATIENCE + 10 * known.states().len()) };
        let width = self.afford(width, width.saturating_mul(LAYERS), limit).max(width.min(1));
        let guide = if width == 0 { None } else { self.plan.guide.network() };
        let pass = Pass { start, known, endings, limit, width, pruning };
        Some(pass.run(guide, &mut { self.deadline })?.moves)
    }

    /// As much of `width` as lets so many layers fit in `nodes`, and in memory.
    fn afford(&self, width: usize, nodes: usize, layers: usize) -> usize {
        let wanted = width.min(nodes.min(u32::MAX as usize / 2) / (layers + 16));
        let room = self.plan.memory / (3 * BYTES_PER_NODE) / (layers + 16);
        self.limited_if(room < wanted);
        wanted.min(room)
    }
}
