//! The last moves of a certificate, from a search backwards from the goal.

use std::collections::VecDeque;
use std::sync::LazyLock;

use acgym_env::{Move, Relator, State};
use hashbrown::HashMap;

use crate::method::goal;

/// The total length up to which states are searched.
const REACH: usize = 9;

/// For each short state as it is written, the move that gets nearer to the goal.
static ENDINGS: LazyLock<HashMap<State, Option<Move>>> = LazyLock::new(|| {
    let mut endings = HashMap::from([(goal(), None)]);
    let mut queue = VecDeque::from([goal()]);
    while let Some(state) = queue.pop_front() {
        for step in Move::ALL {
            if let Some(next) = step.apply(state, REACH).filter(|next| next.total_length() <= REACH)
                && endings.try_insert(next, Some(step.inverse())).is_ok()
            {
                queue.push_back(next);
            }
        }
    }
    endings
});

/// The number of moves from `state` to the goal, if it is short once it is cyclically reduced.
#[inline]
pub(super) fn distance(state: State) -> Option<usize> {
    let core = state.cyclically_reduced();
    (core.total_length() <= REACH && ENDINGS.contains_key(&core)).then(|| moves(state).count())
}

/// The moves that [`distance`] counts.
pub(super) fn moves(mut state: State) -> impl Iterator<Item = Move> {
    std::iter::from_fn(move || {
        let step = match ENDINGS.get(&state) {
            Some(&step) => step?,
            None => {
                let target = (0..2)
                    .find(|&i| state.relators[i].cyclically_reduced() != state.relators[i])?;
                Move::conjugate(target, state.relators[target].letters().next_back()?)
            }
        };
        state = step.apply(state, Relator::CAPACITY)?;
        Some(step)
    })
}
