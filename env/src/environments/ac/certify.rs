//! From the actions of a solved episode to its certificate.

use super::Rules;
use crate::vector::Action;
use crate::{Certificate, CertifyError, Derivation, Move, Presentation, State};

impl Rules {
    /// Turns actions that solve `presentation`, such as [`Episode::actions`](super::Episode::actions),
    /// into a replayed certificate. None of them may be a no-op.
    ///
    /// Where the actions end at a primitive relator, the certificate goes on from there.
    pub fn certify(
        &self,
        presentation: &Presentation,
        actions: &[Action],
    ) -> Result<Certificate, CertifyError> {
        let first = self.first(presentation);
        let later = actions.iter().scan(first, |state, &action| {
            *state = self.apply((*state)?, action);
            *state
        });
        let later: Vec<State> = later.collect();
        let moves: Option<Vec<Move>> = self.moves().map(|moves| {
            actions.iter().filter_map(|&action| moves.get(usize::from(action))).copied().collect()
        });
        if !self.ends_at_primitive() {
            return match moves {
                None => Certificate::from_substitutions(presentation, &later),
                Some(moves) => {
                    Certificate::from_elementary(presentation, &moves, self.reduces_cyclically())
                }
            };
        }

        let (mut derivation, path) =
            (Derivation::new(presentation), first.into_iter().chain(later));
        let Some(moves) = moves else {
            derivation.follow(&without_loops(path))?;
            return derivation.certify();
        };
        for (state, step) in path.zip([None].into_iter().chain(moves.into_iter().map(Some))) {
            if let Some(step) = step {
                derivation.push(step);
            }
            if self.reduces_cyclically() {
                derivation.reduce_cyclically();
            }
            if self.automorphisms && State::from_presentation(derivation.end()) != Some(state) {
                derivation.follow_exactly(&[state])?;
            }
        }
        derivation.certify()
    }
}

/// Each loop of a path can add an automorphism, and undoing many makes words exponentially long.
fn without_loops(path: impl Iterator<Item = State>) -> Vec<State> {
    let mut kept: Vec<State> = Vec::new();
    for state in path {
        kept.truncate(kept.iter().position(|&earlier| earlier == state).unwrap_or(kept.len()));
        kept.push(state);
    }
    kept
}
