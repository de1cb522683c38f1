//! One step of a group of environments: the loop in which nearly all of their time goes.

use rayon::prelude::*;

use super::rules::{Actions, for_this_processor};
use crate::reward::{Reward, Transition};
use crate::vector::{Action, Batch, Slot};
use crate::{Episode, Position, Rules};

/// A thread takes this many environments at a time, and they share a stream of random numbers.
pub(super) const GROUP: usize = 128;

/// All that a step depends on, but for the episodes and their actions.
pub(super) struct Game<S> {
    pub rules: Rules<S>,
    pub reward: Box<dyn Reward<S>>,
    pub max_steps: u32,
}

/// An action space that makes a whole batch's moves in one call, so that the loop is compiled for it.
pub(super) trait Stepper<S>: Actions<S> {
    /// Makes each environment's move, and counts the no-ops.
    fn step(
        &self,
        game: &Game<S>,
        running: &mut [Episode<S>],
        actions: &[Action],
        batch: &mut Batch<i8>,
    ) -> usize;
}

impl<S: Position, A: Actions<S>> Stepper<S> for A {
    fn step(
        &self,
        game: &Game<S>,
        running: &mut [Episode<S>],
        actions: &[Action],
        batch: &mut Batch<i8>,
    ) -> usize {
        let groups =
            (batch.par_slots(GROUP), running.par_chunks_mut(GROUP), actions.par_chunks(GROUP));
        let noops = groups.into_par_iter().map(|(slots, episodes, actions)| {
            for_this_processor(
                #[inline(always)]
                move || {
                    let mut noops = 0;
                    for (slot, (episode, &action)) in slots.zip(episodes.iter_mut().zip(actions)) {
                        noops += usize::from(!game.play(self, episode, action, slot));
                    }
                    noops
                },
            )
        });
        noops.sum()
    }
}

impl<S: Position> Game<S> {
    /// Takes an action of `set`, and says whether it changed the state.
    #[inline(always)]
    fn play(
        &self,
        set: &impl Actions<S>,
        episode: &mut Episode<S>,
        action: Action,
        slot: Slot<'_, i8>,
    ) -> bool {
        let (rules, before) = (&self.rules, episode.position());
        // A row may start at a primitive relator, and then any action ends it.
        let waits = rules.ends_at_primitive() && episode.steps() == 0 && before.is_goal(rules);
        let after = match set.make(before, action, rules.max_length()) {
            Some(made) if !waits => made.normal(rules),
            _ => before.clone(),
        };
        let step = Transition::new(rules, episode, after).by(action);
        let solved = step.is_solved();
        *slot.reward = self.reward.reward(&step);
        if !slot.reward.is_finite() {
            // The episode stays where it is, so that the error can tell of this step.
            (*slot.terminated, *slot.truncated) = (false, false);
            return false;
        }
        let has_moved = episode.advance(action, step.into_after(), *slot.reward, solved);
        // After a no-op the buffers are right as they stand.
        if has_moved {
            rules.observe(episode.position(), slot.observation);
            set.list_inlined(rules, episode.position(), slot.legal);
        }
        *slot.terminated = solved || slot.legal.as_slice().is_empty();
        *slot.truncated = !*slot.terminated && episode.is_out_of_time(self.max_steps);
        has_moved
    }
}
