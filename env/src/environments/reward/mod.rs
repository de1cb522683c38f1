//! Rewards.
//!
//! To add one, implement [`Reward`]. Then [`register`] it for `reward.kind`, or hand it to
//! [`AcEnv::new`](crate::AcEnv::new) as `examples/custom_reward.rs` does.

mod config;
mod kinds;
mod registry;

pub use self::config::{RewardConfig, RewardKind};
pub use self::kinds::{Automorphic, ClippedLength, Length, LengthChange, Moves, Penalised, Sparse};
pub use self::registry::register;
use crate::{Episode, Rules, State};

/// Scores a step. It sees all it needs in the [`Transition`], so it has no state to checkpoint.
pub trait Reward: Send + Sync {
    /// The reward for one step.
    fn reward(&self, step: &Transition<'_>) -> f32;

    /// Whether an episode is solved as soon as a relator is primitive.
    fn ends_at_primitive(&self) -> bool {
        false
    }

    /// Whether it needs [`Transition::moves`], and so cannot be used with automorphisms.
    fn counts_moves(&self) -> bool {
        false
    }
}

impl<R: Reward + ?Sized> Reward for Box<R> {
    fn reward(&self, step: &Transition<'_>) -> f32 {
        (**self).reward(step)
    }

    fn ends_at_primitive(&self) -> bool {
        (**self).ends_at_primitive()
    }

    fn counts_moves(&self) -> bool {
        (**self).counts_moves()
    }
}

/// One step of one environment.
#[derive(Clone, Copy, Debug)]
pub struct Transition<'a> {
    rules: &'a Rules,
    episode: &'a Episode,
    after: State,
    solved: bool,
}

impl<'a> Transition<'a> {
    /// The step from the end of `episode` to `after`. With [`Episode::played`], this is all that a
    /// test of a reward needs.
    #[inline]
    pub fn new(rules: &'a Rules, episode: &'a Episode, after: State) -> Self {
        Self { rules, episode, after, solved: rules.is_goal(after) }
    }

    /// The episode up to the state before the step.
    pub fn episode(&self) -> &'a Episode {
        self.episode
    }

    /// The state before the step.
    pub fn before(&self) -> State {
        self.episode.state()
    }

    /// The state after the step.
    pub fn after(&self) -> State {
        self.after
    }

    /// Whether the step reached a [goal](Rules::is_goal), and so solved the presentation.
    pub fn is_solved(&self) -> bool {
        self.solved
    }

    /// Whether the step left the state as it was.
    pub fn is_noop(&self) -> bool {
        self.after == self.before()
    }

    /// The elementary moves that the step adds to the episode's certificate: for a substitution,
    /// the rotations before it and the cyclic reduction after it too. The step that solves has
    /// those that arrange the two letters. `None` for a step that takes an automorphism.
    pub fn moves(&self) -> Option<usize> {
        if self.is_noop() { Some(0) } else { self.rules.moves(self.episode, self.after) }
    }

    /// Whether the step moved to a state that the episode has been in. With substitutions, the
    /// relators are compared up to rotation.
    pub fn is_cycle(&self) -> bool {
        let seen = |&state: &State| self.rules.same_position(state, self.after);
        !self.is_noop() && self.episode.states().iter().any(seen)
    }
}
