//! The states that a certificate passes, without its conjugations.

use acgym_env::{Move, Presentation, State};
use hashbrown::HashMap;

/// Canonical states, each one multiplication from the one before, up to the first that is solved.
#[derive(Default)]
pub(super) struct Route {
    states: Vec<State>,
    /// The last place of each state, which cuts out loops.
    places: HashMap<State, usize>,
}

impl Route {
    pub fn new(states: Vec<State>) -> Self {
        Self { places: states.iter().copied().zip(0..).collect(), states }
    }

    /// The route of the moves of a certificate, unless a relator on the way is too long for a state.
    pub fn of(start: State, moves: &[Move]) -> Option<Self> {
        let class = |at: &Presentation| {
            State::from_presentation(&at.cyclically_reduced()).map(State::canonical)
        };
        let mut at = start.to_presentation();
        let mut states = vec![class(&at)?];
        for &step in moves {
            at.apply(step);
            if step.is_multiplication() && !states[states.len() - 1].is_solved() {
                states.push(class(&at)?);
            }
        }
        Some(Self::new(states))
    }

    pub fn states(&self) -> &[State] {
        &self.states
    }

    /// The states after a canonical one, if that is on the route.
    #[inline]
    pub fn after(&self, state: State) -> Option<&[State]> {
        self.places.get(&state).map(|&place| &self.states[place + 1..])
    }
}
