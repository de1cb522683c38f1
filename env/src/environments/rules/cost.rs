//! What a step of rank 2 adds to its episode's certificate.

use std::sync::PoisonError;

use super::Rules;
use super::bookmark::{Bookmark, Place};
use crate::vector::Action;
use crate::{Certificate, Derivation, State};

impl Rules {
    /// The elementary moves of the step from the last of `states` to another state, `after`, and if
    /// that is solved, those from there to `(x, y)`. `None` if no action leads there without an
    /// automorphism.
    pub(super) fn moves(
        &self,
        states: &[State],
        bookmark: &Bookmark,
        after: State,
    ) -> Option<usize> {
        if !self.substitutes() {
            return self.elementary_moves(*states.last()?, after);
        }
        let mut bookmark = bookmark.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (index, written) = match bookmark.take() {
            Some(place) if states.get(place.index) == Some(&place.state) => {
                (place.index, place.written)
            }
            _ => (0, states[0].to_presentation()),
        };
        let mut derivation = Derivation::new(&written);
        states[index + 1..].iter().try_for_each(|&state| derivation.substitute_to(state))?;
        if after.is_solved() {
            return Some(
                Certificate::from_substitutions(derivation.end(), &[after]).ok()?.moves().len(),
            );
        }
        let before = derivation.steps().len();
        derivation.substitute_to(after)?;
        let written = derivation.end().clone();
        *bookmark = Some(Box::new(Place { index: states.len(), state: after, written }));
        Some(derivation.steps().len() - before)
    }

    /// Those of the cheapest action between the two.
    fn elementary_moves(&self, before: State, after: State) -> Option<usize> {
        let (start, cyclic) = (before.to_presentation(), self.reduces_cyclically());
        let actions = (0..self.action_count()).map(|action| action as Action);
        let costs = actions.filter(|&action| self.apply(before, action) == Some(after)).filter_map(
            |action| {
                let moves = self.actions.spelling(&before, action)?;
                if after.is_solved() {
                    return Some(
                        Certificate::from_elementary(&start, &moves, cyclic).ok()?.moves().len(),
                    );
                }
                let mut derivation = Derivation::new(&start);
                moves.into_iter().for_each(|step| derivation.push(step));
                if cyclic {
                    derivation.reduce_cyclically();
                }
                Some(derivation.steps().len())
            },
        );
        costs.min()
    }
}
