//! From the actions of a solved episode to its certificate.

use super::Rules;
use crate::vector::Action;
use crate::{Certificate, CertifyError, Derivation, Move, Presentation, State};

impl Rules {
    /// The same as [`prove`](Self::prove), in the types of rank 2.
    pub fn certify(
        &self,
        presentation: &Presentation,
        actions: &[Action],
    ) -> Result<Certificate, CertifyError> {
        let (mut path, mut moves) = (Vec::from_iter(self.first(presentation)), Vec::new());
        for &action in actions {
            let Some(&state) = path.last() else { break };
            moves.extend(self.actions.spelling(&state, action));
            let Some(next) = self.apply(state, action) else { break };
            path.push(next);
        }
        if self.least_renaming {
            self.restore_names(presentation, &mut path, actions);
        }
        if self.substitutes() {
            self.certify_substitutions(presentation, path)
        } else {
            self.certify_moves(presentation, path, moves)
        }
    }

    /// Gives each state of `path` the generators' names that `presentation` has.
    fn restore_names(&self, presentation: &Presentation, path: &mut [State], actions: &[Action]) {
        let renamed = |state: State, by| State { relators: state.relators.map(|r| r.permuted(by)) };
        let mut named = State::from_presentation(&presentation.cyclically_reduced());
        for (at, state) in path.iter_mut().enumerate() {
            let Some(wanted) = named else { return };
            let by = (0..8).find(|&by| renamed(*state, by).canonical() == wanted.canonical());
            let child = actions.get(at).and_then(|&action| self.make(state, action));
            (*state, named) = (wanted, child.zip(by).map(|(child, by)| renamed(child, by)));
        }
    }

    fn certify_substitutions(
        &self,
        presentation: &Presentation,
        path: Vec<State>,
    ) -> Result<Certificate, CertifyError> {
        if !self.ends_at_primitive() {
            return Certificate::from_substitutions(presentation, path.get(1..).unwrap_or(&[]));
        }
        let mut derivation = Derivation::new(presentation);
        derivation.follow(&without_loops(path))?;
        derivation.certify()
    }

    /// `moves` has those of each step of `path`.
    fn certify_moves(
        &self,
        presentation: &Presentation,
        path: Vec<State>,
        moves: Vec<Vec<Move>>,
    ) -> Result<Certificate, CertifyError> {
        let cyclic = self.reduces_cyclically();
        if !self.ends_at_primitive() {
            return Certificate::from_elementary(presentation, &moves.concat(), cyclic);
        }
        let mut derivation = Derivation::new(presentation);
        for (state, step) in path.into_iter().zip([Vec::new()].into_iter().chain(moves)) {
            step.into_iter().for_each(|step| derivation.push(step));
            if cyclic {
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
fn without_loops(path: Vec<State>) -> Vec<State> {
    let mut kept: Vec<State> = Vec::new();
    for state in path {
        kept.truncate(kept.iter().position(|&earlier| earlier == state).unwrap_or(kept.len()));
        kept.push(state);
    }
    kept
}
