//! The record of one episode.

use serde::{Deserialize, Serialize};

use super::rules::Bookmark;
use crate::starts::{Start, Starts};
use crate::vector::Action;
use crate::{Position, Rules, State};

/// An episode, running or finished. No-ops count as steps, and leave no other trace.
#[derive(Clone, Debug, PartialEq)]
pub struct Episode<S = State> {
    start: Start,
    state: S,
    steps: u32,
    /// The step that truncates it, if the time limit has not.
    last_step: u32,
    total_reward: f32,
    solved: bool,
    states: Vec<S>,
    actions: Vec<Action>,
    pub(super) bookmark: Bookmark,
}

/// What a snapshot keeps of an [`Episode`]: replaying the actions gives the states.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct SavedEpisode<S> {
    start: Start,
    /// Version 2 of checkpoints left it out for stable moves.
    first: Option<S>,
    steps: u32,
    last_step: Option<u32>,
    total_reward: f32,
    actions: Vec<Action>,
}

impl<S: Position> Episode<S> {
    pub(super) fn new(start: Start, state: S) -> Self {
        let (states, actions, bookmark) = (vec![state.clone()], Vec::new(), Bookmark::default());
        Self {
            start,
            state,
            steps: 0,
            last_step: u32::MAX,
            total_reward: 0.0,
            solved: false,
            states,
            actions,
            bookmark,
        }
    }

    /// The episode that takes `actions` from `first`, unless one of them is illegal or overflows.
    /// It has earned no reward, and counts as started from pinned row 0.
    pub fn played(rules: &Rules<S>, first: S, actions: &[Action]) -> Option<Self> {
        let mut episode = Self::new(Start::Pinned(0), first);
        for &action in actions {
            let next = rules.apply(&episode.state, action)?;
            let solved = next.is_goal(rules);
            episode.advance(action, next, 0.0, solved);
        }
        Some(episode)
    }

    /// The same, to be played on for at most so many `steps`. Its actions lead from pinned `row`.
    pub(super) fn midway(self, row: usize, steps: u32) -> Self {
        Self { start: Start::Midway(row), last_step: self.steps.saturating_add(steps), ..self }
    }

    /// Whether it may take no more steps, under the time limit `max_steps`.
    #[inline]
    pub(super) fn is_out_of_time(&self, max_steps: u32) -> bool {
        self.steps >= max_steps.min(self.last_step)
    }

    /// Begins again, in the same buffers.
    pub(super) fn restart(&mut self, start: Start, state: S) {
        (self.start, self.state, self.steps, self.total_reward) = (start, state.clone(), 0, 0.0);
        (self.last_step, self.solved) = (u32::MAX, false);
        self.states.clear();
        self.states.push(state);
        self.actions.clear();
        self.bookmark = Bookmark::default();
    }

    /// Records a step that leads to `next`, and says whether that is another state.
    #[inline]
    pub(super) fn advance(&mut self, action: Action, next: S, reward: f32, solved: bool) -> bool {
        self.steps += 1;
        self.solved = solved;
        self.total_reward += reward;
        let has_moved = next != self.state;
        if has_moved {
            self.state.clone_from(&next);
            self.states.push(next);
            self.actions.push(action);
        }
        has_moved
    }

    /// Adds to the reward of the latest step.
    pub(super) fn pay(&mut self, reward: f32) {
        self.total_reward += reward;
    }

    pub(super) fn save(&self) -> SavedEpisode<S> {
        let Self { start, steps, total_reward, .. } = *self;
        SavedEpisode {
            start,
            first: Some(self.states[0].clone()),
            steps,
            last_step: Some(self.last_step).filter(|&step| step < u32::MAX),
            total_reward,
            actions: self.actions.clone(),
        }
    }

    /// Replays a saved episode, unless it did not begin at its row of `starts` or breaks the rules.
    pub(super) fn replay(
        saved: &SavedEpisode<S>,
        starts: &Starts<S>,
        rules: &Rules<S>,
    ) -> Option<Self> {
        let episode = Self::played(rules, starts.state(saved.start)?, &saved.actions)?;
        let fits = saved.first.as_ref().is_none_or(|first| *first == episode.states[0])
            && episode.steps <= saved.steps;
        (fits && rules.admit(&episode.state).is_ok()).then_some(Self {
            start: saved.start,
            steps: saved.steps,
            last_step: saved.last_step.unwrap_or(u32::MAX),
            total_reward: saved.total_reward,
            solved: false,
            ..episode
        })
    }

    /// The row that the episode started from.
    pub fn start(&self) -> Start {
        self.start
    }

    /// The latest state.
    #[inline]
    pub fn state(&self) -> S {
        self.state.clone()
    }

    /// The same, without a copy.
    #[inline]
    pub fn position(&self) -> &S {
        &self.state
    }

    /// Whether it has ended at a [goal](Rules::is_goal).
    #[inline]
    pub fn is_solved(&self) -> bool {
        self.solved
    }

    /// The number of steps, no-ops included, and those of the way to a [`Start::Midway`].
    #[inline]
    pub fn steps(&self) -> u32 {
        self.steps
    }

    /// The sum of the rewards.
    pub fn total_reward(&self) -> f32 {
        self.total_reward
    }

    /// The first state, and the one after each of [`actions`](Self::actions).
    #[inline]
    pub fn states(&self) -> &[S] {
        &self.states
    }

    /// The actions that changed the state.
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }
}
