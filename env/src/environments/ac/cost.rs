//! What a step adds to its episode's certificate.

use std::sync::{Mutex, PoisonError};

use super::{Episode, Rules};
use crate::actions::kinds::Spelling;
use crate::vector::Action;
use crate::{Certificate, Derivation, Presentation, State};

/// How the certificate has the relators after the latest step that was priced. It rotates them
/// only as far as it must, so that depends on the whole path, which this saves going over again.
#[derive(Debug, Default)]
pub(super) struct Bookmark(Mutex<Option<Box<Place>>>);

#[derive(Debug)]
struct Place {
    /// The position of `state` among the episode's states, if the step to it was taken.
    index: usize,
    state: State,
    written: Presentation,
}

impl Clone for Bookmark {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl PartialEq for Bookmark {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Rules {
    /// The elementary moves of the step from the end of `episode` to another state, `after`, and if
    /// that is solved, those from there to `(x, y)`. `None` if no action leads there without an
    /// automorphism.
    pub(crate) fn moves(&self, episode: &Episode, after: State) -> Option<usize> {
        if !self.substitutes() {
            return self.elementary_moves(episode.state(), after);
        }
        let states = episode.states();
        let mut bookmark = episode.bookmark.0.lock().unwrap_or_else(PoisonError::into_inner);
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
                let Spelling::Moves(moves) = self.actions.set.spelling(before, action)? else {
                    return None;
                };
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
