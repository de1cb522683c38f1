//! A beam that looks for fewer elementary moves.
//!
//! Layer `n` holds states, exactly as written, that `n` moves reach and that end with a
//! multiplication. The states between, which differ only by conjugation, are never stored.

use std::collections::{BTreeMap, VecDeque};
use std::mem;

use acgym_env::{Move, Relator, State};
use hashbrown::{HashMap, HashSet};

use super::ending::Endings;
use super::guide::network::Network;
use super::judge::{Formula, Judge};
use super::macro_move::{Conjugates, MacroMove, Product};
use super::pruning::{Pruning, REACH};
use super::queue::{Candidate, Queue};
use super::route::Route;
use crate::tables::fingerprint::{fingerprint, mix};

/// The layers that a macro-move can end in, with its multiplication and its inversion.
const OPEN_LAYERS: usize = REACH + 2;

/// One pass of the beam.
///
/// The good ways to follow the `known` route are tried. Beside those, each layer has `width` states
/// that may leave it and join it again anywhere. At width 0 no multiplication is added.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub start: State,
    pub known: &'a Route,
    pub endings: &'a Endings,
    /// A path must have fewer moves.
    pub limit: usize,
    pub width: usize,
    pub pruning: Pruning,
    /// Fixes the noise that is added to each final score.
    pub seed: u64,
}

/// What a pass found.
pub(super) struct Found {
    /// The macro-moves up to where the table of endings takes over.
    pub path: Vec<MacroMove>,
    /// The whole way to the goal.
    pub moves: Vec<Move>,
}

/// Is told how a pass is going, and may end it.
pub(super) trait Watcher {
    fn goes_on(&mut self) -> bool {
        true
    }

    /// Is called for each layer in turn. `studied` has the best first, and `passed_over` is in no
    /// order. `view` gives a state as the judge glanced at it.
    fn ranked(
        &mut self,
        _studied: &[Studied],
        _passed_over: &[Candidate],
        _view: &dyn Fn(&Candidate) -> Option<State>,
    ) {
    }
}

#[derive(Clone, Copy)]
struct Node {
    state: State,
    /// Each relator canonical, but the two not swapped: a swap takes several moves, so both orders
    /// deserve a place.
    class: State,
}

impl Node {
    #[inline(always)]
    fn child(&self, via: MacroMove) -> Option<Self> {
        let (state, mut class) = (via.apply(self.state, self.class)?, self.class);
        class.relators[via.target()] =
            state.relators[via.target()].cyclically_reduced().canonical();
        Some(Self { state, class })
    }

    #[inline(always)]
    fn canonical(&self) -> State {
        let [r1, r2] = self.class.relators;
        State::new(r1.min(r2), r1.max(r2))
    }
}

/// The number of a node's parent, and the way from there. The start has none.
type Link = Option<(u32, MacroMove)>;

/// A candidate with its final score.
pub(super) struct Studied {
    pub candidate: Candidate,
    node: Node,
}

/// The nodes of the layers that candidates can still come from.
#[derive(Default)]
struct Recent {
    nodes: VecDeque<Node>,
    forgotten: usize,
}

impl Recent {
    #[inline(always)]
    fn parent(&self, candidate: &Candidate) -> &Node {
        &self.nodes[candidate.parent as usize - self.forgotten]
    }
}

struct Beam<'a, J> {
    pass: Pass<'a>,
    judge: &'a J,
    cost: usize,
    limit: usize,
    best: Option<u32>,
    /// Of every node so far.
    links: Vec<Link>,
    recent: Recent,
    /// The least cost of each class, by fingerprint.
    first_arrivals: HashMap<u64, u32>,
    /// The states that this layer has met, and those that the last one kept.
    met: HashSet<u64>,
    followed: HashSet<u64>,
    /// By cost.
    on_route: BTreeMap<usize, Vec<(Node, Link)>>,
    queues: [Queue; OPEN_LAYERS],
    conjugates: Conjugates,
    products: Vec<Product>,
}

impl Pass<'_> {
    /// Ranks by a guide's network, or else by the formula.
    pub fn run(self, guide: Option<&Network>, watcher: &mut dyn Watcher) -> Option<Found> {
        match guide {
            Some(network) => self.judged_by(network, watcher),
            None => self.judged_by(&Formula, watcher),
        }
    }

    fn judged_by(self, judge: &impl Judge, watcher: &mut dyn Watcher) -> Option<Found> {
        let class =
            State { relators: self.start.cyclically_reduced().relators.map(Relator::canonical) };
        let mut beam = Beam {
            pass: self,
            judge,
            cost: 0,
            limit: self.limit,
            best: None,
            links: Vec::new(),
            recent: Recent::default(),
            first_arrivals: HashMap::new(),
            met: HashSet::new(),
            followed: HashSet::new(),
            on_route: BTreeMap::from([(0, vec![(Node { state: self.start, class }, None)])]),
            queues: std::array::from_fn(|_| Queue::new(self.width)),
            conjugates: Conjugates::default(),
            products: Vec::new(),
        };
        pulp::Arch::new().dispatch(Vectorised(&mut beam, watcher));
        let links = std::iter::successors(beam.links[beam.best? as usize], |&(parent, _)| {
            beam.links[parent as usize]
        });
        let mut path: Vec<_> = links.map(|(_, via)| via).collect();
        path.reverse();
        let (mut at, mut moves) = (self.start, Vec::new());
        for via in &path {
            moves.extend(via.moves(at));
            at = via.apply(at, at.cyclically_reduced())?;
        }
        moves.extend(self.endings.moves(at));
        Some(Found { path, moves })
    }
}

/// Compiles the beam, and all that is inlined into it, for each width of vector.
struct Vectorised<'a, 'b, J>(&'a mut Beam<'b, J>, &'a mut dyn Watcher);

impl<J: Judge> pulp::WithSimd for Vectorised<'_, '_, J> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        self.0.run(self.1);
    }
}

impl<J: Judge> Beam<'_, J> {
    #[inline(always)]
    fn run(&mut self, watcher: &mut dyn Watcher) {
        let (mut studied, mut firsts) = (Vec::new(), [0; OPEN_LAYERS]);
        while self.cost < self.limit {
            let slot = self.cost % OPEN_LAYERS;
            self.recent.nodes.drain(..firsts[slot] - self.recent.forgotten);
            self.recent.forgotten = mem::replace(&mut firsts[slot], self.links.len());

            self.rank(&mut studied, watcher);
            self.met.clear();
            let on_route = self.on_route.remove(&self.cost).unwrap_or_default();
            let kept = studied.iter().take(self.pass.width);
            let kept = kept.map(|Studied { candidate, node }| {
                (*node, Some((candidate.parent, candidate.via)), Some(candidate.score))
            });
            let on_route = on_route.into_iter().map(|(node, link)| (node, link, None));
            for (node, link, score) in on_route.chain(kept) {
                if self.links.len().is_multiple_of(256) && !watcher.goes_on() {
                    return;
                }
                self.expand(node, link, score);
            }
            if self.on_route.is_empty() && self.queues.iter().all(Queue::is_empty) {
                return;
            }
            self.cost += 1;
        }
    }

    /// Studies the new states that look best among this layer's candidates, and sorts them.
    #[inline(always)]
    fn rank(&mut self, studied: &mut Vec<Studied>, watcher: &mut dyn Watcher) {
        let (Pass { known, width, pruning, .. }, judge) = (self.pass, self.judge);
        let (queue, wanted) =
            (&mut self.queues[self.cost % OPEN_LAYERS], width * judge.shortlist());
        studied.clear();
        while studied.len() < wanted
            && let Some(mut candidate) = queue.pop(wanted)
        {
            let Some(node) = self.recent.parent(&candidate).child(candidate.via) else { continue };
            let first = self.first_arrivals.get(&fingerprint(node.class));
            if first.is_some_and(|&first| self.cost > first as usize + pruning.lateness)
                || !self.met.insert(fingerprint(node.state))
            {
                continue;
            }
            if known.after(node.canonical()).is_some() {
                let link = Some((candidate.parent, candidate.via));
                self.on_route.entry(self.cost).or_default().push((node, link));
            } else {
                let noise = mix(fingerprint(node.state), self.pass.seed) % judge.noise();
                let score = judge.study(node.state, candidate.score, &mut self.conjugates);
                candidate.score = score.wrapping_add(noise as i32);
                studied.push(Studied { candidate, node });
            }
        }
        studied.sort_unstable_by_key(|it| it.candidate.rank());
        watcher.ranked(studied, queue.rest(), &|candidate| {
            let parent = self.recent.parent(candidate);
            let (child, frame) = (parent.child(candidate.via)?, judge.frame(parent.class));
            Some(State { relators: child.state.relators.map(|it| it.permuted(frame)) })
        });
        queue.clear();
    }

    #[inline(always)]
    fn expand(&mut self, node: Node, link: Link, score: Option<i32>) {
        let (Pass { known, endings, width, pruning, .. }, judge) = (self.pass, self.judge);
        let rest = known.after(node.canonical());
        let first = self.first_arrivals.entry(fingerprint(node.class)).or_insert(self.cost as u32);
        let late = self.cost - *first as usize;
        if rest.is_some()
            && (late > pruning.lateness_on_route || !self.followed.insert(fingerprint(node.state)))
        {
            return;
        }
        let number = self.links.len() as u32;
        self.links.push(link);
        self.recent.nodes.push_back(node);
        self.met.insert(fingerprint(node.state));
        if (width > 0 || node.class.is_solved())
            && let Some(left) = endings.distance(node.state, node.class)
            && self.cost + left < self.limit
        {
            (self.limit, self.best) = (self.cost + left, Some(number));
        }
        if let Some(&[next, ..]) = rest {
            self.follow(number, node, next);
        }
        if width > 0 && late <= pruning.lateness {
            let score = score.unwrap_or_else(|| judge.study(node.state, 0, &mut self.conjugates));
            self.branch(number, node, score);
        }
    }

    /// Queues the macro-moves from a node to the `next` state of the route.
    #[inline(always)]
    fn follow(&mut self, number: u32, node: Node, next: State) {
        // The length of the product, if the relator `target` can be the one that it replaces.
        let length = |target: usize| {
            let kept = node.class.relators[1 - target];
            next.relators.contains(&kept).then(|| next.total_length() - kept.len())
        };
        let lengths = [length(0), length(1)];
        let longest = [lengths[0].max(lengths[1]).unwrap_or(0); Relator::CAPACITY];
        self.conjugates.list(node.state, longest.len() - 1);
        self.conjugates.products(&longest, self.pass.pruning.splits, &mut self.products);
        for product in &self.products {
            for target in (0..2).filter(|&target| lengths[target] == Some(product.core.len())) {
                if State::new(product.core, node.class.relators[1 - target]).canonical() != next {
                    continue;
                }
                for (via, _) in [false, true].into_iter().flat_map(|it| product.replace(target, it))
                {
                    let child = node.child(via).map(|child| (child, Some((number, via))));
                    self.on_route.entry(self.cost + via.cost()).or_default().extend(child);
                }
            }
        }
    }

    /// Offers every short macro-move from a node to the layer where it ends.
    #[inline(always)]
    fn branch(&mut self, number: u32, node: Node, score: i32) {
        let (Pruning { cancelling, splits, .. }, judge) = (self.pass.pruning, self.judge);
        let (frame, letters) = (judge.frame(node.class), node.class.total_length());
        let longest = cancelling.map(|pairs| match pairs {
            // Not even the tails need cancel.
            0 => Relator::CAPACITY,
            _ => letters.saturating_sub(2 * pairs),
        });
        let reach = longest.len().min(self.limit - self.cost);
        self.conjugates.list(node.state, reach);
        self.conjugates.products(&longest[..reach], splits, &mut self.products);
        let [r1, r2] = node.class.relators;
        let kept = [judge.half(r2.permuted(frame)), judge.half(r1.permuted(frame))];
        let inherited = judge.inherited(score, judge.glance(&kept[0], &kept[1]));
        for product in &self.products {
            let half = judge.half(product.core.permuted(frame));
            for (target, kept) in kept.iter().enumerate() {
                let glance = judge.glance(kept, &half).wrapping_add(inherited);
                for invert in [false, true] {
                    let Some((via, tails)) = product.replace(target, invert) else { continue };
                    let score = glance.wrapping_add(judge.tail().wrapping_mul(tails.into()));
                    let queue = &mut self.queues[(self.cost + via.cost()) % OPEN_LAYERS];
                    queue.offer(Candidate { score, parent: number, via });
                }
            }
        }
    }
}
