//! Why a run cannot start or go on.

use std::path::PathBuf;

use acgym_env::CertifyError;

use crate::FileError;
use crate::config::ConfigError;
use crate::decode::DecodeError;
use crate::ppo::PpoError;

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
    Training(#[from] PpoError),
    /// A solved episode did not replay, which is a bug in acgym.
    #[error("a solved episode has no certificate")]
    Certificate(#[from] CertifyError),
    /// The generator's opponent failed.
    #[error(transparent)]
    Solver(#[from] DecodeError),
}

impl RunError {
    /// Whether the fault lies in what was asked for, rather than in carrying it out.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::File(error) => !matches!(error, FileError::Io { .. }),
            Self::Training(_) | Self::Certificate(_) | Self::Solver(_) => false,
            _ => true,
        }
    }
}
