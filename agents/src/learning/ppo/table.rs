//! The distinct states of a rollout. The weights do not change while it is collected, so a state
//! that comes again, as it does after every no-op, is not stored again. Nor does the processor
//! evaluate it again. A GPU does, for that is quicker than to send back all its log-probabilities.

use std::hash::BuildHasher;

use acgym_env::vector::Action;
use hashbrown::{DefaultHashBuilder, HashTable};
use rayon::prelude::*;

use super::question::{Answer, Choice, Question};
use crate::learning::TrainError;
use crate::networks::policy::{Evaluation, Network, States};

const NOT_FINITE: TrainError = TrainError::NotFinite("network's output");

pub(crate) struct StateTable<T> {
    states: States<T>,
    evaluation: Evaluation,
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// The most actions for which the memory has been checked.
    checked: usize,
}

impl<T: bytemuck::Pod + Sync> StateTable<T> {
    pub fn new(observation_len: usize) -> Self {
        Self {
            states: States::new(observation_len),
            evaluation: Evaluation::default(),
            index: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            checked: 0,
        }
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.evaluation.log_probs.clear();
        self.evaluation.values.clear();
        self.index.clear();
    }

    pub fn states(&self) -> &States<T> {
        &self.states
    }

    /// Makes sure that so many more states and actions can be inserted and evaluated. How many a
    /// rollout has depends on the policy, so this cannot be settled before the run.
    pub fn make_room(&mut self, states: usize, actions: usize) -> Result<(), TrainError> {
        /// For an evaluation's outputs on their way here, and for the chunks of the update.
        const SPARE: usize = 64 << 20;
        let wanted = self.states.total_legal() + actions;
        if wanted <= self.checked {
            return Ok(());
        }
        self.checked = wanted + wanted / 8;
        let more = self.checked - self.states.total_legal();
        let reserved = self.states.try_reserve(states, more)
            && self.evaluation.log_probs.try_reserve(more).is_ok();
        let needed = SPARE + 16 * actions + 256 * self.states.len();
        let fits = reserved && acgym_search::available_memory().is_none_or(|free| needed <= free);
        if fits { Ok(()) } else { Err(TrainError::Memory) }
    }

    /// The number of this state. Numbers go up in order of first sight, whatever the hashes are.
    pub fn insert(&mut self, observation: &[T], legal: &[Action]) -> u32 {
        let Self { states, index, hasher, .. } = self;
        let bytes =
            |state: &u32| bytemuck::cast_slice::<T, u8>(states.observation(*state as usize));
        let key: &[u8] = bytemuck::cast_slice(observation);
        let same = |state: &u32| bytes(state) == key && states.legal(*state as usize) == legal;
        let entry = index.entry(hasher.hash_one(key), same, |state| hasher.hash_one(bytes(state)));
        let state = *entry.or_insert(states.len() as u32).get();
        if state as usize == states.len() {
            states.push(observation, legal);
        }
        state
    }

    /// Has the network answer questions about states in the table.
    pub fn ask(
        &mut self,
        network: &dyn Network<T>,
        questions: &[Question],
    ) -> Result<Vec<Answer>, TrainError> {
        #[cfg(feature = "cuda")]
        if let Some(resident) = network.resident() {
            let network = (resident, network.chunk_size());
            let answers = super::question::ask_on_gpu(network, &self.states, questions)?;
            let is_finite =
                |it: &Answer| it.value.is_finite() && it.action.is_none_or(|it| it.1.is_finite());
            return answers.iter().all(is_finite).then_some(answers).ok_or(NOT_FINITE);
        }
        self.evaluate(network)?;
        let answer = |&(state, choice): &Question| {
            let action = match choice {
                Choice::Drawn(uniform) => self.sample(state, uniform),
                Choice::Given(choice) => Some((choice, self.log_probs(state)[choice])),
            };
            Answer { action, value: self.evaluation.values[state as usize] }
        };
        Ok(questions.par_iter().with_min_len(64).map(answer).collect())
    }

    /// Runs the network on the states that were inserted since the last call.
    pub fn evaluate(&mut self, network: &dyn Network<T>) -> Result<(), TrainError> {
        let (first_action, first) = (self.evaluation.log_probs.len(), self.evaluation.values.len());
        self.states.evaluate(network, first, &mut self.evaluation)?;
        let new = [&self.evaluation.log_probs[first_action..], &self.evaluation.values[first..]];
        // A fold, unlike `all`, has no early exit and so is vectorised.
        match new.map(|floats| floats.iter().fold(true, |finite, x| finite & x.is_finite())) {
            [true, true] => Ok(()),
            _ => Err(NOT_FINITE),
        }
    }

    fn log_probs(&self, state: u32) -> &[f32] {
        &self.evaluation.log_probs[self.states.span(state as usize)]
    }

    /// Maps a uniform number from 0 to 1 to a position among the legal actions of `state`, and its
    /// log-probability.
    pub fn sample(&self, state: u32, uniform: f32) -> Option<(usize, f32)> {
        let mut rest = uniform;
        let mut choices = self.log_probs(state).iter().copied().enumerate();
        let picked = choices.clone().find(|(_, log_prob)| {
            rest -= log_prob.exp();
            rest < 0.0
        });
        // Rounding can leave the total just short of 1.
        picked.or_else(|| choices.by_ref().max_by(|a, b| a.1.total_cmp(&b.1)))
    }
}
