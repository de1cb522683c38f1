//! Who may write to a run folder.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::checkpoint::Checkpoints;
use super::curves::METRICS_FILE;
use crate::FileError;
use crate::experiments::error::RunError;
use crate::files;

const LOCK_FILE: &str = "run.lock";

/// What a folder holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Contents {
    /// Nothing of worth: no folder, an empty one, or a run that was stopped while it was set up.
    Nothing,
    /// A run that has checkpoints, or had.
    Run,
    /// Somebody's other files.
    Other,
}

impl Contents {
    pub fn of(path: &Path) -> Result<Self, FileError> {
        if path.exists() && !path.is_dir() {
            return Ok(Self::Other);
        }
        let (names, checkpoints) = (files::names_in(path)?, Checkpoints::of(path));
        let has = |name: &str| names.iter().any(|other| other == name);
        let ours = has(LOCK_FILE) || checkpoints.rows_file().exists();
        let set_up = |name: &String| {
            [LOCK_FILE, "checkpoints"].contains(&name.as_str()) || files::is_partial(name)
        };
        Ok(match ours {
            true if has(METRICS_FILE) || !checkpoints.list()?.is_empty() => Self::Run,
            true if names.iter().all(set_up) => Self::Nothing,
            false if names.is_empty() => Self::Nothing,
            _ => Self::Other,
        })
    }
}

/// A run folder that no other process can lock until this is dropped or the process dies.
pub(super) struct Folder {
    pub path: PathBuf,
    lock: File,
}

impl Drop for Folder {
    /// Closing the file is not enough if a process that was forked meanwhile still has it open.
    fn drop(&mut self) {
        let _ = self.lock.unlock();
    }
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self, RunError> {
        fs::create_dir_all(path).map_err(FileError::io("create", path))?;
        let lock_path = path.join(LOCK_FILE);
        let lock = File::create(&lock_path).map_err(FileError::io("create", &lock_path))?;
        match lock.try_lock() {
            Ok(()) => {
                files::remove_partial(path)?;
                files::remove_partial(&path.join("checkpoints"))?;
                Ok(Self { path: path.to_owned(), lock })
            }
            Err(TryLockError::WouldBlock) => Err(RunError::InUse(path.to_owned())),
            Err(TryLockError::Error(error)) => Err(FileError::io("lock", &lock_path)(error).into()),
        }
    }

    pub fn write(&self, name: &str, contents: &str) -> Result<(), FileError> {
        files::write_atomically(&self.path.join(name), contents.as_bytes())
    }
}
