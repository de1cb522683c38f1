//! A beam that looks for fewer substitutions.

use acgym_env::{Relator, State};
use hashbrown::HashSet;

use super::Deadline;
use super::estimate::{Shape, longest_within};
use super::layer::Layer;
use super::route::Route;
use crate::find::space::{substitutions, up_to};
use crate::tables::fingerprint::fingerprint;

#[derive(Clone, Copy)]
struct Node {
    state: State,
    parent: Option<u32>,
}

/// A route of fewer than `limit` substitutions from `start`, which is canonical.
///
/// Whenever the beam touches the `known` route of substitutions, that is a way to finish, and the
/// beam goes on along it as well, to look for short cuts from further on.
pub(super) fn search(
    start: State,
    known: &Route,
    mut limit: usize,
    width: usize,
    deadline: Deadline,
) -> Option<Route> {
    let mut nodes = vec![Node { state: start, parent: None }];
    let mut seen: HashSet<u64> = HashSet::from([fingerprint(start)]);
    let mut layer = Layer::new(width);
    let mut best = None;
    let (mut depth, mut first) = (0, 0);
    'beam: while depth < limit && first < nodes.len() {
        for (number, &Node { state, .. }) in (first as u32..).zip(&nodes[first..]) {
            if deadline.has_passed() {
                break 'beam;
            }
            let offer = |layer: &mut Layer<Node>, estimate, state| {
                let print = fingerprint(state);
                if !seen.contains(&print) {
                    layer.offer(estimate, print, Node { state, parent: Some(number) });
                }
            };
            if let Some(rest) = if state.is_solved() { Some(&[][..]) } else { known.after(state) } {
                if depth + rest.len() < limit {
                    (limit, best) = (depth + rest.len(), Some((number, rest)));
                }
                rest.first().inspect(|&&next| offer(&mut layer, 0, next));
            }
            let shapes = state.relators.map(Shape::of);
            let wanted = up_to(longest_within(layer.worst()));
            substitutions(state, Relator::CAPACITY, wanted, |kept, product| {
                let estimate =
                    shapes[usize::from(kept != state.relators[0])].estimate(Shape::of(product));
                if estimate <= layer.worst() {
                    let product = product.canonical();
                    offer(&mut layer, estimate, State::new(kept.min(product), kept.max(product)));
                }
            });
        }
        (depth, first) = (depth + 1, nodes.len());
        nodes.extend(layer.take());
        seen.extend(nodes[first..].iter().map(|node| fingerprint(node.state)));
    }
    let (last, rest) = best?;
    let numbers = std::iter::successors(Some(last), |&number| nodes[number as usize].parent);
    let mut states: Vec<State> = numbers.map(|number| nodes[number as usize].state).collect();
    states.reverse();
    states.extend(rest);
    Some(Route::new(states))
}
