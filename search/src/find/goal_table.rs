//! The short states near the goal, with their fewest steps to it.

use std::sync::LazyLock;

use acgym_env::State;
use hashbrown::HashMap;

use super::space::{Lengths, Orbits, Space, has_primitive};
use crate::enumerate::short_presentations;

/// The greatest total length in the table. It takes a few milliseconds to build.
const LONGEST: usize = 14;

/// States as [`Orbits`] has them, each with the next one on its way to a primitive relator.
static NEXT: LazyLock<HashMap<State, State>> = LazyLock::new(|| {
    let space = Orbits { cap: LONGEST };
    let with_children = |state| {
        let mut children = Vec::new();
        space.children(state, Lengths::MAX, |child| children.push(child));
        (state, children)
    };
    let short = short_presentations(LONGEST).expect("the length is within the limit");
    let searched =
        short.filter(|&state| !has_primitive(state) && state.whitehead_reduced() == state);
    let mut open: Vec<(State, Vec<State>)> = searched.map(with_children).collect();
    let mut next = HashMap::new();
    // Round `n` finds the states that are `n` steps away.
    loop {
        let nearer = |child: &&State| next.contains_key(*child) || has_primitive(**child);
        let step = |(state, children): &(State, Vec<State>)| {
            Some((
                *state,
                *children.iter().filter(nearer).min_by_key(|child| child.total_length())?,
            ))
        };
        let round: Vec<(State, State)> = open.iter().filter_map(step).collect();
        if round.is_empty() {
            return next;
        }
        next.extend(round);
        open.retain(|(state, _)| !next.contains_key(state));
    }
});

/// Whether a relator is primitive, or the table knows the way to one.
#[inline]
pub(crate) fn finishes(state: State) -> bool {
    has_primitive(state) || state.total_length() <= LONGEST && NEXT.contains_key(&state)
}

/// The states after one that [`finishes`].
pub(crate) fn after(state: State) -> impl Iterator<Item = State> {
    std::iter::successors(Some(state), |state| NEXT.get(state).copied()).skip(1)
}
