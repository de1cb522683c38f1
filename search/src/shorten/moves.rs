//! A beam that looks for fewer elementary moves.
//!
//! Layer `n` holds states, exactly as written, that `n` moves reach and that end with a
//! multiplication. The states between, which differ only by conjugation, are never stored.

use std::collections::BTreeMap;

use acgym_env::{Move, Relator, State};
use hashbrown::{HashMap, HashSet};

use super::ending::Endings;
use super::estimate::{Shape, longest_within};
use super::layer::Layer;
use super::macro_move::{self, MacroMove};
use super::route::Route;
use crate::fingerprint::fingerprint;

/// The most conjugations in a macro-move off the known route.
const REACH: usize = 5;

/// The layers that a macro-move can end in, with its multiplication and its inversion.
const OPEN_LAYERS: usize = REACH + 3;

/// How many moves later than the first a state may come, when the two differ only by conjugation
/// and inversion. A later one is seldom better placed by as much as it is late.
const LATENESS: usize = 1;
const LATENESS_ON_ROUTE: usize = 6;

#[derive(Clone, Copy)]
struct Node {
    state: State,
    from: Option<(u32, MacroMove)>,
}

/// Fewer than `limit` moves from `start` to the goal.
///
/// Every good way to follow the `known` route is tried. Beside those, each layer has `width` states
/// that may leave it and join it again anywhere. At width 0 no multiplication is added.
pub(super) fn search(
    start: State,
    known: &Route,
    endings: &Endings,
    mut limit: usize,
    width: usize,
) -> Option<Vec<Move>> {
    let mut beam = Beam {
        nodes: Vec::new(),
        expanded: HashSet::new(),
        first_arrivals: HashMap::new(),
        on_route: BTreeMap::from([(0, vec![Node { state: start, from: None }])]),
        layers: std::array::from_fn(|_| Layer::new(width)),
    };
    let mut best = None;
    let mut cost = 0;
    while cost < limit {
        let on_route = beam.on_route.remove(&cost).unwrap_or_default();
        for node in on_route.into_iter().chain(beam.layers[cost % OPEN_LAYERS].take()) {
            crate::interrupt::check();
            let class = State {
                relators: node.state.cyclically_reduced().relators.map(Relator::canonical),
            };
            let rest = known.after(sorted(class));
            let Some(number) = beam.admit(node, class, cost, rest.is_some()) else { continue };
            if (width > 0 || class.is_solved())
                && let Some(left) = endings.distance(node.state)
                && cost + left < limit
            {
                (limit, best) = (cost + left, Some(number));
            }
            if let Some(&[next, ..]) = rest {
                beam.follow(number, class, cost, next);
            }
            if width > 0 {
                beam.branch(number, class, cost);
            }
        }
        cost += 1;
    }
    Some(beam.moves(best?, endings))
}

/// A *class* here is a state with each relator canonical, but the two not swapped: a swap takes
/// several moves, so both orders deserve a place.
struct Beam {
    nodes: Vec<Node>,
    expanded: HashSet<u64>,
    /// The least cost of each class, by fingerprint.
    first_arrivals: HashMap<u64, usize>,
    /// By cost.
    on_route: BTreeMap<usize, Vec<Node>>,
    layers: [Layer<Node>; OPEN_LAYERS],
}

impl Beam {
    /// Numbers a node, unless it comes too late or for the second time.
    fn admit(&mut self, node: Node, class: State, cost: usize, on_route: bool) -> Option<u32> {
        let first = *self.first_arrivals.entry(fingerprint(class)).or_insert(cost);
        let lateness = if on_route { LATENESS_ON_ROUTE } else { LATENESS };
        (cost <= first + lateness && self.expanded.insert(fingerprint(node.state))).then(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        })
    }

    /// Queues every macro-move from a node to the `next` state of the route.
    fn follow(&mut self, number: u32, class: State, cost: usize, next: State) {
        let longest = [next.longest(); Relator::CAPACITY];
        macro_move::products(self.nodes[number as usize].state, &longest, |product| {
            for target in 0..2 {
                let child = State::new(product.core, class.relators[1 - target]);
                if child.total_length() != next.total_length() || child.canonical() != next {
                    continue;
                }
                for invert in [false, true] {
                    let Some((state, via)) = product.replace(target, invert) else { continue };
                    let cost = cost + product.conjugations + 1 + usize::from(invert);
                    self.on_route
                        .entry(cost)
                        .or_default()
                        .push(Node { state, from: Some((number, via)) });
                }
            }
        });
    }

    /// Offers every short macro-move from a node to the layer where it ends.
    fn branch(&mut self, number: u32, class: State, cost: usize) {
        let shapes = class.relators.map(Shape::of);
        let layer = |conjugations: usize, invert: bool| {
            (cost + conjugations + 1 + usize::from(invert)) % OPEN_LAYERS
        };
        let shorter = class.total_length() - class.longest();
        let longest: [usize; REACH + 1] = std::array::from_fn(|conjugations| {
            longest_within(self.layers[layer(conjugations, false)].worst()).saturating_sub(shorter)
        });
        macro_move::products(self.nodes[number as usize].state, &longest, |product| {
            let shape = Shape::of(product.core);
            for target in 0..2 {
                let estimate = shapes[1 - target].estimate(shape);
                if estimate > self.layers[layer(product.conjugations, false)].worst() {
                    continue;
                }
                let mut child = class;
                child.relators[target] = product.core.canonical();
                let first = self.first_arrivals.get(&fingerprint(child));
                for invert in [false, true] {
                    let arrival = cost + product.conjugations + 1 + usize::from(invert);
                    if first.is_none_or(|first| arrival <= first + LATENESS)
                        && let Some((state, via)) = product.replace(target, invert)
                    {
                        let tails = (state.total_length() - child.total_length()) as u32;
                        let node = Node { state, from: Some((number, via)) };
                        self.layers[arrival % OPEN_LAYERS].offer(
                            estimate + tails,
                            fingerprint(state),
                            node,
                        );
                    }
                }
            }
        });
    }

    /// The moves to a node, and from there to the goal.
    fn moves(&self, last: u32, endings: &Endings) -> Vec<Move> {
        let node = |number: u32| self.nodes[number as usize];
        let links: Vec<_> =
            std::iter::successors(node(last).from, |&(parent, _)| node(parent).from).collect();
        let moves = links.into_iter().rev().flat_map(|(parent, via)| via.moves(node(parent).state));
        moves.chain(endings.moves(node(last).state)).collect()
    }
}

fn sorted(State { relators: [r1, r2] }: State) -> State {
    State::new(r1.min(r2), r1.max(r2))
}
