//! The contract between a batch of environments and whatever acts in them.
//!
//! It follows Gymnasium's vector environments with *same-step* autoreset, and knows nothing of
//! groups.

mod batch;

pub use batch::{Batch, LegalList, Slot};

/// The number of an action.
pub type Action = u16;

/// The sizes of a [`VecEnv`], fixed for its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spec {
    /// How many environments step together.
    pub envs: usize,
    /// How many numbers make one observation.
    pub observation_len: usize,
    /// How many actions there are, legal or not.
    pub actions: usize,
}

/// Environments that step together, into buffers that are allocated once.
///
/// An environment whose episode ends is reset within the same step: the batch then holds the first
/// observation of the next episode, and the last one of the old episode in
/// [`final_observation`](Batch::final_observation). Every environment always has a legal action.
pub trait VecEnv {
    /// One number of an observation.
    type Token: bytemuck::Pod + Send + Sync;

    /// Starts a new episode everywhere. The seed and the actions fix everything that follows.
    fn reset(&mut self, seed: u64) -> &Batch<Self::Token>;

    /// Takes one action in each environment. If the actions are refused nothing has changed; after
    /// any other error, reset or restore.
    fn step(&mut self, actions: &[Action]) -> Result<&Batch<Self::Token>, StepError>;

    /// The result of the latest reset or step.
    fn batch(&self) -> &Batch<Self::Token>;

    /// The sizes.
    fn spec(&self) -> Spec {
        self.batch().spec()
    }

    /// Tells of up to so many `steps` on paths that its episodes have found, for a learner to go
    /// over again. The `seed` chooses among them. Environments that keep no paths tell of none.
    fn recall(&self, _steps: usize, _seed: u64, _hear: &mut dyn FnMut(Recalled<'_, Self::Token>)) {}
}

/// A step that led towards the goal.
#[derive(Clone, Copy, Debug)]
pub struct Recalled<'a, T> {
    /// The observation before it.
    pub observation: &'a [T],
    /// The legal actions there, in increasing order.
    pub legal: &'a [Action],
    /// The action that was taken.
    pub action: Action,
}

/// A [`VecEnv`] that can be saved between two steps, and go on from there exactly.
pub trait Resumable: VecEnv {
    /// Everything that changes as the environments run.
    type Snapshot: serde::Serialize + serde::de::DeserializeOwned;

    /// Saves the environments.
    fn snapshot(&self) -> Self::Snapshot;

    /// Goes back to a snapshot of environments with the same settings. This restores the batch's
    /// observations and legal actions, and clears the rest of it.
    fn restore(&mut self, snapshot: Self::Snapshot) -> Result<(), SnapshotMismatch>;
}

/// A snapshot was taken of environments with other settings or data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the saved environments do not fit these settings and datasets")]
pub struct SnapshotMismatch;

/// Why [`VecEnv::step`] failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StepError {
    /// There is not one action for each environment.
    #[error("got {got} actions for {envs} environments")]
    WrongCount {
        /// The number of actions given.
        got: usize,
        /// The number of environments.
        envs: usize,
    },
    /// An action's number is too large.
    #[error("there is no action {action}: the action space has {actions}")]
    NoSuchAction {
        /// The action given.
        action: Action,
        /// The size of the action space.
        actions: usize,
    },
    /// A reward is infinite or NaN, at the step that this describes.
    #[error("the reward is not finite {0}")]
    NotFinite(String),
    /// The environments could not work the step out, for this reason.
    #[error("{0}")]
    Failed(String),
}

impl Spec {
    /// Checks that `actions` holds one existing action for each environment.
    pub fn check(&self, actions: &[Action]) -> Result<(), StepError> {
        if actions.len() != self.envs {
            return Err(StepError::WrongCount { got: actions.len(), envs: self.envs });
        }
        let action = actions.iter().copied().fold(0, Action::max);
        if usize::from(action) >= self.actions {
            return Err(StepError::NoSuchAction { action, actions: self.actions });
        }
        Ok(())
    }
}
