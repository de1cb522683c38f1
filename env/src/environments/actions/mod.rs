//! Action spaces.
//!
//! An [`ActionSet`] says which move each action stands for. Making that move, masking it and
//! putting it in a certificate are left to acgym, so no action space can make a step that is not an
//! Andrews–Curtis move. [`register`] gives one a name for `env.action_space`.

mod built_in;
pub(super) mod kinds;
mod listing;
pub(super) mod registry;
mod seams;

pub use self::kinds::{Cyclic, MoveKind};
pub use self::registry::register;
use crate::vector::{Action, LegalList};
use crate::{Rules, State};

/// The actions that an agent chooses from.
pub trait ActionSet: Send + Sync + Sized + 'static {
    /// What an action stands for, which also decides how relators are reduced.
    type Move: MoveKind;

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
            let child = kinds::Sealed::make(&step, state, rules.max_length()).or(unchanged)?;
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
