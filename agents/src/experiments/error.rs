//! What a run tells its user: why it cannot start or go on, and what to hear of meanwhile.

use std::fmt;
use std::path::PathBuf;

use acgym_env::{CertifyError, InvalidSetting};

use super::config::{ConfigError, Experiment};
use crate::FileError;
use crate::learning::TrainError;
use crate::learning::decode::DecodeError;
use crate::networks::adam::AdamError;

/// What a user should hear of while work is being set up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// Something was skipped or is damaged.
    Warning(String),
    /// Something slow is being done.
    Status(String),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Warning(warning) => write!(f, "warning: {warning}"),
            Self::Status(status) => f.write_str(status),
        }
    }
}

/// Why a run cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// A setting is wrong.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The folder holds a run, and resuming was not asked for.
    #[error("{} already holds a run: go on with --resume, or choose another --out", .0.display())]
    Exists(PathBuf),
    /// The folder holds something else.
    #[error("{} is neither empty nor a run folder: choose another --out", .0.display())]
    NotARun(PathBuf),
    /// Another process has the folder.
    #[error("{} is in use by another run", .0.display())]
    InUse(PathBuf),
    /// The folder holds a run, but nothing to resume it from.
    #[error("{} has no checkpoint that can be read", .0.display())]
    NoCheckpoint(PathBuf),
    /// A file of the run cannot be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// Learning failed.
    #[error(transparent)]
    Training(TrainError),
    /// A solved episode did not replay, which is a bug in acgym.
    #[error("a solved episode has no certificate")]
    Certificate(#[from] CertifyError),
    /// A network could not be played.
    #[error(transparent)]
    Solver(#[from] DecodeError),
}

impl From<TrainError> for RunError {
    fn from(error: TrainError) -> Self {
        match error {
            TrainError::File(error) => error.into(),
            TrainError::Certificate(error) => error.into(),
            TrainError::Decode(error) => error.into(),
            error => Self::Training(error),
        }
    }
}

impl From<InvalidSetting> for RunError {
    fn from(error: InvalidSetting) -> Self {
        Self::Training(error.into())
    }
}

impl From<AdamError> for RunError {
    fn from(error: AdamError) -> Self {
        Self::Training(error.into())
    }
}

impl RunError {
    /// The same, saying where the setting came from if it is about one.
    pub(crate) fn blamed(self, experiment: &Experiment) -> Self {
        match self {
            Self::Training(TrainError::Setting(error)) => experiment.blame(&error).into(),
            error => error,
        }
    }

    /// Whether the run's own numbers stopped it, as they would again if it were resumed.
    pub fn has_diverged(&self) -> bool {
        matches!(
            self,
            Self::Training(TrainError::NotFinite(_)) | Self::Solver(DecodeError::NotFinite)
        )
    }

    /// Whether the fault lies in what was asked for, rather than in carrying it out.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::File(error) => !matches!(error, FileError::Io { .. }),
            Self::Training(_) | Self::Certificate(_) | Self::Solver(_) => false,
            _ => true,
        }
    }
}
