//! Why a network cannot be trained or played.

use acgym_env::vector::{SnapshotMismatch, StepError};
use acgym_env::{CertifyError, InvalidSetting};

use crate::FileError;

/// Why a network cannot be trained or played, whatever the algorithm.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TrainError {
    /// A setting is out of range.
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    /// The named quantity is infinite or NaN.
    #[error("the {0} is not finite")]
    NotFinite(&'static str),
    /// Whoever watches the update asked to stop.
    #[error("the update was interrupted")]
    Interrupted,
    /// An environment broke the contract of [`VecEnv`](acgym_env::vector::VecEnv).
    #[error("an environment offers no legal action")]
    NoLegalAction,
    /// The environments could not step.
    #[error(transparent)]
    Step(#[from] StepError),
    /// A snapshot was taken with other settings.
    #[error(transparent)]
    Snapshot(#[from] SnapshotMismatch),
    /// A tensor operation failed.
    #[error(transparent)]
    Candle(#[from] candle_core::Error),
    /// The states of one rollout need more memory than the process may take.
    #[error("the rollout does not fit in memory: lower env.num_envs or ppo.rollout_steps")]
    Memory,
    /// A solved episode did not replay, which is a bug in acgym.
    #[error("a solved episode has no certificate")]
    Certificate(#[from] CertifyError),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// An error of a plug-in's own.
    #[error(transparent)]
    Other(Box<dyn std::error::Error + Send + Sync>),
}
