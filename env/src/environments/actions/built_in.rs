//! Our own action spaces of rank 2.

use super::{ActionSet, Cyclic, listing};
use crate::vector::{Action, LegalList};
use crate::{Move, Rules, State, Substitution};

/// The `4·L²` substitutions, where this holds `L`.
pub(super) struct Substitutions(pub usize);

impl ActionSet for Substitutions {
    type Move = Substitution;
    const NEVER_STUCK: bool = true;

    fn count(&self) -> usize {
        4 * self.0 * self.0
    }

    #[inline(always)]
    fn decode(&self, state: State, action: Action) -> Option<Substitution> {
        Some(Substitution::from_action(action, self.0)).filter(|step| step.cancels(state))
    }

    #[inline(always)]
    fn list_legal(&self, rules: &Rules, state: State, legal: &mut LegalList) {
        match (rules.merges_actions(), rules.masks_overflows()) {
            (false, false) => listing::all(state, self.0, legal),
            (false, true) => listing::fitting(state, self.0, legal),
            (true, fitting) => listing::arcs(state, self.0, fitting, legal),
        }
    }

    fn side(&self) -> usize {
        self.0
    }
}

/// [`Move::ALL`], with free reduction only.
pub(super) struct Ac14;

impl ActionSet for Ac14 {
    type Move = Move;
    const NEVER_STUCK: bool = true;

    fn count(&self) -> usize {
        Move::ALL.len()
    }

    #[inline(always)]
    fn decode(&self, _: State, action: Action) -> Option<Move> {
        Move::ALL.get(usize::from(action)).copied()
    }
}

/// [`Move::AC12`], with cyclic reduction after each.
pub(super) struct Ac12;

impl ActionSet for Ac12 {
    type Move = Cyclic;
    const NEVER_STUCK: bool = true;

    fn count(&self) -> usize {
        Move::AC12.len()
    }

    #[inline(always)]
    fn decode(&self, _: State, action: Action) -> Option<Cyclic> {
        Move::AC12.get(usize::from(action)).copied().map(Cyclic)
    }
}
