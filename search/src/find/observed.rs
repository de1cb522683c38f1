//! Guided search for a function of observations. Its loops over states are compiled here, whoever
//! calls it.

use std::convert::Infallible;

use acgym_env::{Position, Presentation, State};

use super::guided::{Guided, GuidedError};
use super::space::Substitutions;
use crate::{Limits, Outcome};

/// States that are out for scoring.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    states: &'a [State],
    /// The letters that each relator is padded to.
    letters: usize,
}

impl Batch<'_> {
    /// The number of states, and of tokens in the observation of each.
    pub fn shape(&self) -> [usize; 2] {
        [self.states.len(), 2 * self.letters]
    }

    /// Writes the observations one after another, as an environment gives them.
    pub fn observe(&self, tokens: &mut [i8]) {
        for (state, observation) in self.states.iter().zip(tokens.chunks_mut(2 * self.letters)) {
            state.observe(self.letters, observation);
        }
    }

    /// Whether a search from `start` pads relators to the usual cap, and not to a longer one of its own.
    pub fn is_within_cap(limits: Limits, start: &Presentation) -> bool {
        Self::letters(limits, start) == limits.max_length.unwrap_or(Substitutions::CAP)
    }

    fn letters(limits: Limits, start: &Presentation) -> usize {
        let longest = State::from_presentation(&start.cyclically_reduced()).map(State::longest);
        limits.max_length.unwrap_or(Substitutions::CAP).max(longest.unwrap_or(0))
    }

    /// A [`Guided`] search from `starts`, in the order of the scores that `priority` gives.
    pub fn search(
        limits: Limits,
        starts: &[Presentation],
        priority: &mut dyn FnMut(Batch<'_>) -> Vec<f64>,
    ) -> Result<Vec<Outcome>, GuidedError<Infallible>> {
        let letters = starts.iter().map(|start| Self::letters(limits, start)).max().unwrap_or(0);
        Guided::new(limits).solve(starts, |states| Ok(priority(Batch { states, letters })))
    }
}
