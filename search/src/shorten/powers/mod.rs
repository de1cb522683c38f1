//! A search for proofs whose words get long.
//!
//! Many hard presentations have, or are near, a relator that says that a conjugate of one power of
//! some word `a` is another power. Used as a rewriting *rule*, it doubles a run of `a` again and
//! again. So this search holds relators as runs of `a` between letters `t`, takes many uses of a
//! rule as one step, and charges each step about the elementary moves that it needs. It changes to
//! whichever basis `a`, `t` gives a relator the fewest `t`.

mod agenda;
mod arrivals;
mod estimate;
mod frame;
mod pair;
mod runs;
mod stage;
mod step;

use std::cell::LazyCell;

use acgym_env::{Certificate, Move, Presentation};
use hashbrown::HashMap;

use self::agenda::Agenda;
use self::arrivals::Arrivals;
use self::estimate::{cancelling, least};
use self::frame::Frame;
use self::pair::{Pair, scramble};
use self::runs::Runs;
use self::stage::{Arrival, Stage, Taste};
use self::step::{Step, steps};
use super::Deadline;
use super::splice::{along, stations, turn_to};

/// A node, with its share of the tables and the agenda.
pub(crate) const BYTES_PER_NODE: usize = 1 << 10;

/// Another frame is looked for while a ring has fewer letters `a` and `t`, and the pair has.
const REFRAMED: [usize; 2] = [30, 80];

/// The paths that are written out. The cheapest by its charges is not always the shortest.
const WRITTEN: usize = 3;

/// Each rank is raised at random, by less than this.
const NOISE: u64 = 4;

/// The multiplications of the known way that are looked at.
const STATIONS: usize = 500;

/// No frame is sought for a longer state on that way, since the time grows as its square.
const LONGEST_ROOT: usize = 2_000;

/// One search.
#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub start: &'a Presentation,
    /// Moves from the start. It may leave them after any multiplication.
    pub known: &'a [Move],
    /// A path must be charged less.
    pub limit: usize,
    pub nodes: usize,
    pub seed: u64,
    /// Whether long words will be [named](super::naming).
    pub is_stable: bool,
}

/// How a state is reached.
#[derive(Clone, Copy)]
enum Via {
    /// By so many of the known moves.
    Known(u32),
    Step {
        from: u32,
        step: Step,
    },
    /// As that node, in another frame.
    Frame {
        from: u32,
    },
}

/// A state that is not yet written out.
#[derive(Clone, Copy)]
struct Open {
    cost: u32,
    via: Via,
    frame: Frame,
    stage: Stage,
}

struct Node {
    pair: Pair,
    frame: Frame,
    via: Via,
}

impl Node {
    fn words(&self) -> Presentation {
        Presentation { relators: self.pair.0.each_ref().map(|ring| self.frame.word(ring)) }
    }
}

/// The states that wait.
struct Frontier {
    agenda: Agenda<Open>,
    taste: Taste,
    limit: u32,
    random: u64,
}

impl Frontier {
    /// Offers `pair`, which takes so many `moves` from a state of this `stage` and `cost`. Gives its
    /// own stage.
    #[inline(always)]
    fn offer(
        &mut self,
        (stage, cost): (Stage, u32),
        moves: u32,
        pair: &Pair,
        frame: Frame,
        via: Via,
    ) -> Option<Stage> {
        let Arrival { stage, moves, estimate } =
            self.taste.arrive(stage, moves, pair, frame.unit())?;
        let cost = Some(cost + moves).filter(|&cost| cost < self.limit)?;
        self.random = self.random.wrapping_add(1);
        let rank = cost + estimate + (scramble(self.random, 0) % NOISE) as u32;
        self.agenda.push(self.taste.key(stage, pair), rank, Open { cost, via, frame, stage });
        Some(stage)
    }
}

/// A search under way.
struct Tree<'a> {
    search: Search<'a>,
    frontier: Frontier,
    /// The states on the known way that it starts from, by their numbers of moves.
    roots: HashMap<u32, Presentation>,
    nodes: Vec<Node>,
    arrivals: Arrivals,
    /// The best frames for each class of ring in a frame.
    homes: HashMap<(u64, Frame), Vec<Frame>>,
}

impl Search<'_> {
    /// Whether a relator of `start` is a rule that cancels the other's letters `t`.
    pub fn has_rule(start: &Presentation) -> bool {
        let frames = start.relators.iter().flat_map(|it| Frame::best_for(std::slice::from_ref(it)));
        frames
            .filter_map(|frame| frame.pair(start))
            .any(|(pair, _)| cancelling(&pair, 1, false).is_some())
    }

    /// Some certificates, best first, which are yet to be [tightened](super::tighten), and the nodes
    /// spent.
    pub fn run(self, deadline: Deadline) -> (Vec<Certificate>, usize) {
        let (mut tree, mut goals) = (Tree::new(self), Vec::new());
        for number in 0..self.nodes {
            let is_late = number.is_multiple_of(64) && deadline.has_passed();
            let Some((open, pair, is_first)) = tree.pop().filter(|_| !is_late) else { break };
            tree.nodes.push(Node { pair, frame: open.frame, via: open.via });
            if pair.shape() == [0, 1] {
                tree.frontier.limit = open.cost + least(&pair);
                goals.push(number);
            } else {
                tree.expand(open, &pair, is_first);
            }
        }
        let best = goals.into_iter().rev().take(WRITTEN);
        (best.filter_map(|goal| tree.write(goal)).collect(), tree.nodes.len())
    }
}

impl<'a> Tree<'a> {
    fn new(search: Search<'a>) -> Self {
        let Search { start, known, limit, nodes, seed, is_stable } = search;
        let (agenda, taste) = (Agenda::new(), Taste::new(seed, nodes, is_stable));
        let mut frontier =
            Frontier { agenda, taste, limit: limit.min(1 << 30) as u32, random: seed };
        // Half the searches start afresh, since states on the known way crowd out others.
        let is_root =
            |made| made == 0 || seed % 2 == 1 && scramble(made as u64, seed).is_multiple_of(3);
        let mut roots = HashMap::new();
        for (made, at) in stations(start, known).take(STATIONS).filter(|it| is_root(it.0)) {
            let words = at.relators.iter().map(std::slice::from_ref).chain([&at.relators[..]]);
            let words = words.filter(|_| at.total_length() <= LONGEST_ROOT);
            for frame in words.flat_map(Frame::best_for).chain(Frame::LETTERS) {
                let Some((pair, moves)) = frame.pair(&at) else { continue };
                frontier.offer(
                    (Stage::FIRST, made as u32),
                    moves,
                    &pair,
                    frame,
                    Via::Known(made as u32),
                );
            }
            roots.insert(made as u32, at);
        }
        let (nodes, arrivals, homes) = Default::default();
        Self { search, frontier, roots, nodes, arrivals, homes }
    }

    /// The next state to expand, and whether it is the cheapest of its class.
    fn pop(&mut self) -> Option<(Open, Pair, bool)> {
        let Frontier { agenda, limit, .. } = &mut self.frontier;
        agenda.pop(|open @ Open { cost, via, frame, stage }| {
            let pair = match via {
                _ if cost >= *limit => return None,
                Via::Known(made) => frame.pair(&self.roots[&made])?.0,
                Via::Step { from, step } => step.apply(&self.nodes[from as usize].pair)?,
                Via::Frame { from } => frame.pair(&self.nodes[from as usize].words())?.0,
            };
            let may_gain = cost + least(&pair) < *limit;
            Some((open, pair, may_gain.then(|| self.arrivals.admit(&pair, frame, stage, cost))??))
        })
    }

    /// Offers the children of the last node.
    fn expand(&mut self, Open { cost, frame, mut stage, .. }: Open, pair: &Pair, is_first: bool) {
        let (from, letters) = (self.nodes.len() as u32 - 1, pair.0.each_ref().map(Runs::letters));
        let is_early = !matches!(stage, Stage::Finishing { .. });
        if is_first && is_early && letters[0] + letters[1] < REFRAMED[1] {
            let (classes, words) =
                (pair.classes(0), LazyCell::new(|| self.nodes[from as usize].words()));
            for i in (0..2).filter(|&i| letters[i] < REFRAMED[0]) {
                let best = || Frame::best_for(&words.relators[i..=i]);
                let homes = self.homes.entry((classes[i], frame)).or_insert_with(best);
                for &other in homes.iter().filter(|&&it| it != frame) {
                    let Some((pair, moves)) = other.pair(&words) else { continue };
                    let there = self.frontier.offer(
                        (stage.elsewhere(), cost),
                        moves,
                        &pair,
                        other,
                        Via::Frame { from },
                    );
                    stage = there.map_or(stage, |there| stage.promising(there));
                }
            }
        }
        let taste = self.frontier.taste;
        let wanted = |shape| taste.admits(stage, pair, shape);
        steps(frame, pair, wanted, |step, moves, child| {
            self.frontier.offer((stage, cost), moves, child, frame, Via::Step { from, step });
        });
    }

    fn write(&self, goal: usize) -> Option<Certificate> {
        let (mut path, mut at) = (Vec::new(), &self.nodes[goal]);
        let made = loop {
            path.push(at);
            match at.via {
                Via::Known(made) => break made as usize,
                Via::Step { from, .. } | Via::Frame { from } => at = &self.nodes[from as usize],
            }
        };
        let mut way = along(self.search.start, &self.search.known[..made]);
        for node in path.into_iter().rev() {
            if let Via::Step { from, step } = node.via {
                step.write(node.frame, &self.nodes[from as usize].pair, &mut way);
            }
            turn_to(&mut way, &node.words())?;
        }
        // The only step from `a` and `t·aᵏ` takes off the run.
        let Node { pair, frame, .. } = &self.nodes[goal];
        steps(*frame, pair, |_| false, |step, _, _| step.write(*frame, pair, &mut way));
        way.certify().ok()
    }
}
