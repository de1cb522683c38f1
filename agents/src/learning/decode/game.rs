//! What each way of decoding works with.

use acgym_env::vector::Action;
use acgym_env::{Position, Rules};
use acgym_search::{Limits, Stop};

use crate::learning::TrainError;
use crate::networks::policy::{Evaluation, Network, States};

/// A network, the rules that it was trained under, and what it may spend.
pub(super) struct Game<S> {
    pub network: Box<dyn Network<i8>>,
    pub rules: Rules<S>,
    pub limits: Limits,
}

/// The actions that solve, or why there are none.
pub(super) type Found = Result<Vec<Action>, Stop>;

/// What a decoding has spent and reached so far.
#[derive(Clone)]
pub(super) struct Effort<S> {
    pub nodes: u64,
    pub shortest: S,
    pub longest: usize,
}

impl<S: Position> Effort<S> {
    pub fn at(first: &S) -> Self {
        Self { nodes: 0, shortest: first.clone(), longest: 0 }
    }

    /// Counts the evaluation of `state`.
    pub fn spend(&mut self, state: &S) {
        self.nodes += 1;
        self.longest = self.longest.max(state.total_length());
    }

    pub fn reach(&mut self, state: &S) {
        if state.total_length() < self.shortest.total_length() {
            self.shortest.clone_from(state);
        }
    }
}

impl<S: Position> Game<S> {
    /// The state after `action`, unless it is a no-op or a relator grows past the cap.
    pub fn child(&self, state: &S, action: Action) -> Option<S> {
        let fits = |child: &S, cap: usize| {
            child.lengths().zip(state.lengths()).all(|(after, before)| after <= cap.max(before))
        };
        let child = self.rules.apply(state, action).filter(|child| child != state);
        child.filter(|child| self.limits.max_length.is_none_or(|cap| fits(child, cap)))
    }

    pub fn evaluate<'a>(
        &self,
        all: impl IntoIterator<Item = &'a S>,
    ) -> Result<(States<i8>, Evaluation), TrainError> {
        let (states, mut evaluation) = (States::observed(&self.rules, all), Evaluation::default());
        states.evaluate(&*self.network, 0, &mut evaluation)?;
        let mut outputs = evaluation.log_probs.iter().chain(&evaluation.values);
        if outputs.all(|x| x.is_finite()) {
            Ok((states, evaluation))
        } else {
            Err(TrainError::NotFinite("network's output"))
        }
    }
}
