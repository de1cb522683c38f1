//! `sweep.json`: the runs of a sweep's folder, with their labels and in their order.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

use super::record::read_text;
use crate::FileError;
use crate::experiments::error::RunError;
use crate::files::{self, Format};

const FORMAT: Format = Format { format: "acgym sweep", version: 1 };
const FILE: &str = "sweep.json";
const LOCK_FILE: &str = "sweep.lock";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Listed {
    pub label: String,
    pub seed: u64,
    /// Within the sweep's folder, which can therefore be moved.
    pub folder: String,
    /// Its budget, as the sweep last had it. Older files do not say.
    pub steps: Option<u64>,
}

#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub runs: Vec<Listed>,
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Option<Self>, FileError> {
        let path = folder.join(FILE);
        if !path.exists() {
            return Ok(None);
        }
        let manifest: Self = FORMAT.parse(read_text(&path)?.as_bytes(), &path)?;
        let is_inside = |run: &Listed| {
            Path::new(&run.folder).components().all(|part| matches!(part, Component::Normal(_)))
        };
        match manifest.runs.iter().all(is_inside) {
            true => Ok(Some(manifest)),
            false => Err(FileError::malformed(&path, "it lists a run outside its folder")),
        }
    }

    /// Takes the higher budget of each run, and says whether `other` lists the same runs.
    pub fn join(&mut self, mut other: Self) -> bool {
        for (ours, theirs) in self.runs.iter_mut().zip(&mut other.runs) {
            ours.steps = ours.steps.max(theirs.steps);
            theirs.steps = ours.steps;
        }
        *self == other
    }

    /// Refuses a folder of other files, and one with a run that this list would leave out.
    pub fn check(&self, folder: &Path) -> Result<(), RunError> {
        let Some(old) = Self::read(folder)? else {
            let is_free = !folder.is_file() && {
                let names = files::names_in(folder)?;
                names.is_empty() || names.iter().any(|name| name == LOCK_FILE)
            };
            let cause = "is neither empty nor a sweep's folder: choose another --out";
            return if is_free { Ok(()) } else { Err(RunError::folder(folder, cause)) };
        };
        let ours: HashSet<&String> = self.runs.iter().map(|run| &run.folder).collect();
        let dropped = old.runs.iter().filter(|run| !ours.contains(&run.folder));
        match dropped.map(|run| folder.join(&run.folder)).find(|path| path.exists()) {
            Some(path) => {
                let cause = "is a run that this sweep lacks: move it away, or choose another --out";
                Err(RunError::folder(&path, cause))
            }
            None => Ok(()),
        }
    }

    pub fn write(&self, folder: &Path) -> Result<(), RunError> {
        self.check(folder)?;
        fs::create_dir_all(folder).map_err(FileError::io("create", folder))?;
        let lock_path = folder.join(LOCK_FILE);
        let lock = File::create(&lock_path).map_err(FileError::io("create", &lock_path))?;
        lock.lock().map_err(FileError::io("lock", &lock_path))?;
        if Self::read(folder)?.as_ref() != Some(self) {
            files::write_atomically(&folder.join(FILE), (FORMAT.to_json(self) + "\n").as_bytes())?;
        }
        Ok(())
    }
}
