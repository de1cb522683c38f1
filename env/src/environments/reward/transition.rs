//! What a reward is, and what it sees.

use crate::vector::Action;
use crate::{Episode, InvalidSetting, Position, Rules, State};

/// Scores a step. It sees all it needs in the [`Transition`], so it has no state to checkpoint.
pub trait Reward<S = State>: Send + Sync {
    /// The reward for one step. One that is not finite is an error of the step.
    fn reward(&self, step: &Transition<'_, S>) -> f32;

    /// Whether an episode is solved as soon as a relator is primitive.
    fn ends_at_primitive(&self) -> bool {
        false
    }

    /// Whether it needs [`Transition::moves`], and so cannot be used with automorphisms.
    fn counts_moves(&self) -> bool {
        false
    }

    /// Refuses settings of its own that make no sense for this kind of state.
    fn check(&self) -> Result<(), InvalidSetting> {
        Ok(())
    }
}

impl<S, R: Reward<S> + ?Sized> Reward<S> for Box<R> {
    fn reward(&self, step: &Transition<'_, S>) -> f32 {
        (**self).reward(step)
    }

    fn ends_at_primitive(&self) -> bool {
        (**self).ends_at_primitive()
    }

    fn counts_moves(&self) -> bool {
        (**self).counts_moves()
    }

    fn check(&self) -> Result<(), InvalidSetting> {
        (**self).check()
    }
}

/// One step of one environment.
#[derive(Clone, Copy, Debug)]
pub struct Transition<'a, S = State> {
    rules: &'a Rules<S>,
    episode: &'a Episode<S>,
    pub(super) after: S,
    pub(super) action: Option<Action>,
    solved: bool,
}

impl<'a, S: Position> Transition<'a, S> {
    /// The step from the end of `episode` to `after`. With [`Episode::played`], this is all that a
    /// test of a reward needs.
    #[inline]
    pub fn new(rules: &'a Rules<S>, episode: &'a Episode<S>, after: S) -> Self {
        Self { rules, episode, solved: after.is_goal(rules), after, action: None }
    }

    /// The same step, as `action` made it.
    #[inline]
    pub(crate) fn by(self, action: Action) -> Self {
        Self { action: Some(action), ..self }
    }

    /// The episode up to the state before the step.
    pub fn episode(&self) -> &'a Episode<S> {
        self.episode
    }

    /// The state before the step.
    pub fn before(&self) -> S {
        self.episode.state()
    }

    /// The state after the step.
    pub fn after(&self) -> S {
        self.after.clone()
    }

    #[inline]
    pub(crate) fn into_after(self) -> S {
        self.after
    }

    /// The total length before the step.
    #[inline]
    pub fn length_before(&self) -> usize {
        self.episode.position().total_length()
    }

    /// The total length after it.
    #[inline]
    pub fn length_after(&self) -> usize {
        self.after.total_length()
    }

    /// Whether the step reached a [goal](Rules::is_goal), and so solved the presentation.
    pub fn is_solved(&self) -> bool {
        self.solved
    }

    /// Whether the step left the state as it was.
    pub fn is_noop(&self) -> bool {
        self.after == *self.episode.position()
    }

    /// The elementary moves that the step adds to the episode's certificate: for a substitution,
    /// the rotations before it and the cyclic reduction after it too. The step that solves has
    /// those that arrange the two letters. `None` for a step that takes an automorphism.
    pub fn moves(&self) -> Option<usize> {
        match self.is_noop() {
            true => Some(0),
            false => {
                self.after.moves_from(self.episode.states(), &self.episode.bookmark, self.rules)
            }
        }
    }

    /// Whether the step moved to a state that the episode has been in. With substitutions, the
    /// relators are compared up to rotation.
    pub fn is_cycle(&self) -> bool {
        let seen = |state: &S| state.is_same_position(&self.after, self.rules);
        !self.is_noop() && self.episode.states().iter().any(seen)
    }
}
