//! What a run tells its user: why it cannot start or go on, and what to hear of meanwhile.

use std::fmt;
use std::path::{Path, PathBuf};

use acgym_env::InvalidSetting;
use acgym_env::vector::StepError;

use crate::FileError;
use crate::learning::TrainError;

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

/// Why a config cannot be used, or a run or a sweep cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// What was asked for is wrong, and this says where and how.
    #[error("{0}")]
    Refused(String),
    /// A file that the user named cannot be read.
    #[error(transparent)]
    Unreadable(Box<dyn std::error::Error + Send + Sync>),
    /// Another error, at a setting or in a row of a sweep.
    #[error("{0}")]
    At(String, #[source] Box<Self>),
    /// The folder holds a run, and resuming was not asked for.
    #[error("{} already holds a run: go on with --resume, or choose another --out", .0.display())]
    Exists(PathBuf),
    /// Another process has the folder.
    #[error("{} is in use by another run", .0.display())]
    InUse(PathBuf),
    /// Carrying it out failed.
    #[error(transparent)]
    Training(#[from] TrainError),
}

impl From<InvalidSetting> for RunError {
    fn from(error: InvalidSetting) -> Self {
        Self::Training(error.into())
    }
}

impl From<FileError> for RunError {
    fn from(error: FileError) -> Self {
        Self::Training(error.into())
    }
}

impl RunError {
    /// Something is wrong at a `place`: `FILE, line N`, `FILE`, or `--set KEY=VALUE`.
    pub(crate) fn invalid(place: &str, cause: impl fmt::Display) -> Self {
        Self::Refused(format!("{place}: {cause}"))
    }

    /// A folder does not hold what it should. `cause` is the rest of a sentence that begins with it.
    pub fn folder(path: &Path, cause: impl fmt::Display) -> Self {
        Self::Refused(format!("{} {cause}", path.display()))
    }

    /// The same error, after its place.
    pub(crate) fn at(self, place: String) -> Self {
        Self::At(place, Box::new(self))
    }

    /// Whether the run's own numbers stopped it, as they would again if it were resumed.
    pub fn has_diverged(&self) -> bool {
        matches!(self, Self::Training(TrainError::NotFinite(_))) || self.is_of_the_reward()
    }

    /// Whether those numbers were rewards.
    pub fn is_of_the_reward(&self) -> bool {
        matches!(self, Self::Training(TrainError::Step(StepError::NotFinite(_))))
    }

    /// Whether the fault lies in what was asked for, rather than in carrying it out.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::At(_, error) => error.is_bad_input(),
            Self::Training(TrainError::File(error)) => !matches!(error, FileError::Io { .. }),
            Self::Training(_) => false,
            _ => true,
        }
    }
}
