//! What an action space of rank 2 says of itself.

use super::kinds::{MoveKind, Sealed};
use crate::environments::rules::{Actions, Shape};
use crate::vector::{Action, LegalList};
use crate::{Move, Rules, State};

/// The actions that an agent chooses from.
pub trait ActionSet: Send + Sync + Sized + 'static {
    /// What an action stands for, which also decides how relators are reduced.
    type Move: MoveKind;

    /// Whether every state that is not solved has a legal action, unless overflows are masked.
    /// Otherwise each start is checked.
    const NEVER_STUCK: bool = false;

    /// How many actions there are, legal or not.
    fn count(&self) -> usize;

    /// The move that `action` stands for in `state`, or `None` if it is not legal there. Every
    /// state whose determinant is ±1 should have a legal action, until it is solved.
    fn decode(&self, state: State, action: Action) -> Option<Self::Move>;

    /// Lists the actions that [`decode`](Self::decode) knows, less those that `rules` mask or
    /// merge. Replace it only to make it quicker.
    #[inline(always)]
    fn list_legal(&self, rules: &Rules, state: State, legal: &mut LegalList) {
        let moves = (0..self.count() as Action).filter_map(
            #[inline(always)]
            |action| Some((action, self.decode(state, action)?)),
        );
        if !rules.masks_overflows() && !rules.merges_actions() {
            return legal.set(moves.map(|(action, _)| action));
        }
        let mut children = Vec::new();
        legal.set(moves.filter_map(|(action, step)| {
            let unchanged = (!rules.masks_overflows()).then_some(state);
            let child = step.make(state, rules.max_length()).or(unchanged)?;
            if rules.merges_actions() {
                if children.contains(&child) {
                    return None;
                }
                children.push(child);
            }
            Some(action)
        }));
    }

    /// How far along the relators the actions are spread: action `(k1·side + k2)·n + i`, for `i`
    /// below `n = count / side²`, concerns letter `k1` of `r1` and letter `k2` of `r2`. The
    /// transformer scores it there.
    fn side(&self) -> usize {
        1
    }
}

impl<A: ActionSet> Actions<State> for A {
    fn shape(&self) -> Shape {
        let (count, side) = (self.count(), self.side());
        Shape { count, side, rank: 2, form: A::Move::FORM, never_stuck: A::NEVER_STUCK }
    }

    #[inline(always)]
    fn make(&self, state: &State, action: Action, max_length: usize) -> Option<State> {
        self.decode(*state, action)?.make(*state, max_length)
    }

    #[inline(always)]
    fn list_inlined(&self, rules: &Rules, state: &State, legal: &mut LegalList) {
        self.list_legal(rules, *state, legal);
    }

    fn spelling(&self, state: &State, action: Action) -> Option<Vec<Move>> {
        self.decode(*state, action)?.spelling()
    }
}
