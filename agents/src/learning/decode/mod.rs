//! Solving presentations with a trained network: its likeliest action, or beam search.

mod beam;

use acgym_env::vector::Action;
use acgym_env::{
    Certificate, CertifyError, InvalidSetting, Presentation, Rules, State, Unplayable,
};
use acgym_search::{Limits, Outcome, Stop};
use rayon::prelude::*;

pub use self::beam::Beam;
use crate::learning::memo::Memo;
use crate::networks::model::Model;
use crate::networks::policy::{Evaluation, Network, States};

/// The most first states whose paths a decoder remembers.
const REMEMBERED: usize = 1 << 16;

/// Why a decoder has no answer, not even "not found".
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The network gave an infinity or a NaN.
    #[error("the network's output is not finite")]
    NotFinite,
    /// A tensor operation failed.
    #[error(transparent)]
    Candle(#[from] candle_core::Error),
    /// A path did not replay, which is a bug in acgym.
    #[error(transparent)]
    Certificate(#[from] CertifyError),
}

/// How a [`Decoder`] chooses actions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Decoding {
    /// Always the likeliest action, with no search.
    Likeliest {
        /// The most actions in a path.
        max_steps: usize,
    },
    /// Beam search.
    Beam(Beam),
}

/// A network that plays by the rules that it was trained under. A node is a state that it evaluates.
///
/// Presentations with the same first state share a decoding, so use one decoder for many.
pub struct Decoder {
    network: Box<dyn Network<i8>>,
    rules: Rules,
    decoding: Decoding,
    limits: Limits,
    decoded: Memo<(Found, Effort)>,
}

/// The actions that solve, or why there are none.
type Found = Result<Vec<Action>, Stop>;

/// What a decoding has spent and reached so far.
#[derive(Clone, Copy)]
struct Effort {
    nodes: u64,
    shortest: State,
    longest: usize,
}

impl Effort {
    fn reach(&mut self, state: State) {
        if state.total_length() < self.shortest.total_length() {
            self.shortest = state;
        }
    }
}

impl Decoder {
    /// `network` is that of `model`. The cap in `limits` can only lower the model's own.
    pub fn new(
        model: &Model,
        network: Box<dyn Network<i8>>,
        decoding: Decoding,
        limits: Limits,
    ) -> Result<Self, InvalidSetting> {
        let rules = model.rules();
        InvalidSetting::check(
            "max_length",
            limits.max_length.unwrap_or(1),
            1..=rules.max_length(),
        )?;
        if let Decoding::Beam(beam) = decoding {
            beam.validate()?;
        }
        Ok(Self { network, rules, decoding, limits, decoded: Memo::new(REMEMBERED) })
    }

    /// Decodes from a presentation as it was written, and certifies what is found.
    pub fn solve(&self, start: &Presentation) -> Result<Outcome, DecodeError> {
        let unstarted = |stop| Ok(Outcome::new(start, Err((stop, start.clone())), 0));
        if start.determinant().abs() != 1 {
            return unstarted(Stop::NotTrivialGroup);
        }
        let first = match self.rules.start(start) {
            Ok(first) if !self.rules.is_goal(first) => first,
            Ok(_) | Err(Unplayable::Solved) => {
                let proof = self.certify(start, Ok(Vec::new()))?;
                return Ok(Outcome::new(start, proof.map_err(|stop| (stop, start.clone())), 0));
            }
            Err(Unplayable::TooLong(_)) => return unstarted(Stop::TooLong),
            Err(_) => return unstarted(Stop::Exhausted),
        };
        let (found, effort) = self.decoded.get_or_try(first, || self.decode(first))?;
        let result = self.certify(start, found)?;
        let result = result.map_err(|stop| (stop, effort.shortest.to_presentation()));
        let mut outcome = Outcome::new(start, result, effort.nodes);
        outcome.longest = effort.longest;
        Ok(outcome)
    }

    /// How many of `rows` it solves, each with a replayed certificate.
    pub(crate) fn count_solved<'a>(
        &self,
        rows: impl IndexedParallelIterator<Item = &'a Presentation>,
    ) -> Result<usize, DecodeError> {
        rows.with_max_len(1).map(|row| Ok(usize::from(self.solve(row)?.result.is_ok()))).sum()
    }

    fn decode(&self, first: State) -> Result<(Found, Effort), DecodeError> {
        let mut effort = Effort { nodes: 0, shortest: first, longest: 0 };
        let found = match self.decoding {
            Decoding::Likeliest { max_steps } => self.likeliest(first, max_steps, &mut effort)?,
            Decoding::Beam(beam) => beam.search(self, first, &mut effort)?,
        };
        Ok((found, effort))
    }

    fn certify(
        &self,
        start: &Presentation,
        found: Found,
    ) -> Result<Result<Certificate, Stop>, CertifyError> {
        match found.map(|actions| self.rules.certify(start, &actions)) {
            Ok(Err(CertifyError::TooLong)) => Ok(Err(Stop::TooLong)),
            Ok(certificate) => certificate.map(Ok),
            Err(stop) => Ok(Err(stop)),
        }
    }

    fn likeliest(
        &self,
        mut state: State,
        max_steps: usize,
        effort: &mut Effort,
    ) -> Result<Found, DecodeError> {
        let (mut path, mut passed) = (Vec::new(), Vec::new());
        while path.len() < max_steps && effort.nodes < self.limits.nodes {
            let (states, Evaluation { log_probs, .. }) = self.evaluate([state], effort)?;
            // Reversed, so that a tie goes to the first action.
            let choices = states.legal(0).iter().zip(log_probs).rev();
            let action = choices.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(&action, _)| action);
            // After a no-op the same action would be chosen for ever.
            let Some((action, child)) = action.and_then(|it| Some((it, self.child(state, it)?)))
            else {
                return Ok(Err(Stop::Stuck));
            };
            passed.push(std::mem::replace(&mut state, child));
            path.push(action);
            effort.reach(state);
            if self.rules.is_goal(state) {
                return Ok(Ok(path));
            }
        }
        Ok(Err(if passed.contains(&state) { Stop::Stuck } else { Stop::Budget }))
    }

    /// The state after `action`, unless it is a no-op or passes the cap.
    fn child(&self, state: State, action: Action) -> Option<State> {
        let cap = self.limits.max_length.unwrap_or(usize::MAX);
        let fits = |child: &State| {
            (0..2).all(|r| child.relators[r].len() <= cap.max(state.relators[r].len()))
        };
        self.rules.apply(state, action).filter(|child| *child != state && fits(child))
    }

    fn evaluate(
        &self,
        all: impl IntoIterator<Item = State>,
        effort: &mut Effort,
    ) -> Result<(States<i8>, Evaluation), DecodeError> {
        let all = all
            .into_iter()
            .inspect(|state| effort.longest = effort.longest.max(state.total_length()));
        let (states, mut evaluation) = (States::observed(&self.rules, all), Evaluation::default());
        states.evaluate(&*self.network, 0, &mut evaluation)?;
        effort.nodes += states.len() as u64;
        let mut outputs = evaluation.log_probs.iter().chain(&evaluation.values);
        if outputs.all(|x| x.is_finite()) {
            Ok((states, evaluation))
        } else {
            Err(DecodeError::NotFinite)
        }
    }
}
