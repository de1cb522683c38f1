//! The last moves of a certificate, from a search backwards from the goal.

use std::collections::VecDeque;
use std::sync::LazyLock;

use acgym_env::{Move, Relator, State};
use hashbrown::HashMap;

use crate::find::method::goal;

/// The total length up to which states are searched.
const REACH: usize = 9;

/// For each short state as it is written, the move that gets nearer to a goal.
pub(super) struct Endings(HashMap<State, Option<Move>>);

/// Those of a certificate.
pub(super) static IN_ORDER: LazyLock<Endings> = LazyLock::new(|| Endings::at(&[goal()]));

/// Those of a stable proof, which can remove the two letters in either order.
pub(super) static IN_EITHER_ORDER: LazyLock<Endings> = LazyLock::new(|| {
    let [x, y] = goal().relators;
    Endings::at(&[goal(), State::new(y, x)])
});

impl Endings {
    fn at(goals: &[State]) -> Self {
        let mut endings: HashMap<_, _> = goals.iter().map(|&goal| (goal, None)).collect();
        let mut queue = VecDeque::from(goals.to_vec());
        while let Some(state) = queue.pop_front() {
            for step in Move::ALL {
                if let Some(next) =
                    step.apply(state, REACH).filter(|next| next.total_length() <= REACH)
                    && endings.try_insert(next, Some(step.inverse())).is_ok()
                {
                    queue.push_back(next);
                }
            }
        }
        Self(endings)
    }

    /// The number of moves from `state` to a goal, if its `cores` are short.
    #[inline]
    pub fn distance(&self, state: State, cores: State) -> Option<usize> {
        (cores.total_length() <= REACH && self.0.contains_key(&state.cyclically_reduced()))
            .then(|| self.moves(state).count())
    }

    /// The moves that [`distance`](Self::distance) counts.
    pub fn moves(&self, mut state: State) -> impl Iterator<Item = Move> {
        std::iter::from_fn(move || {
            let step = match self.0.get(&state) {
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
}
