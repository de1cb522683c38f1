//! The `checkpoints/` folder.
//!
//! A checkpoint is a safetensors file. The weights and Adam's moments are its float tensors; all
//! else is JSON in its byte tensor `state`. The header has a CRC-32 of the four.

use std::fs;
use std::path::{Path, PathBuf};

use safetensors::Dtype;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::FileError;
use crate::files::{self, Format, Stored};
use crate::ppo::Snapshot;

const FORMAT: Format = Format { format: "acgym checkpoint", version: 1 };
const ROWS_FORMAT: Format = Format { format: "acgym list of starts", version: 1 };
const ROWS_FILE: &str = "starts.json";
const TENSORS: [&str; 3] = ["weights", "adam.mean", "adam.square"];

/// A run between two updates.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Checkpoint<L, S> {
    /// The resolved config, as TOML.
    pub config: String,
    pub learner: L,
    pub solutions: S,
}

/// The saved form of a network, its optimiser and their progress.
pub(crate) trait Learner: Serialize + DeserializeOwned {
    /// The weights and Adam's two moments.
    fn tensors(&mut self) -> &mut [Vec<f32>; 3];
    fn steps(&self) -> u64;
}

impl<E: Serialize + DeserializeOwned> Learner for Snapshot<E> {
    fn tensors(&mut self) -> &mut [Vec<f32>; 3] {
        &mut self.tensors
    }

    fn steps(&self) -> u64 {
        self.steps
    }
}

#[derive(Serialize, Deserialize)]
struct Header {
    weights: usize,
    crc32: u32,
}

fn checksum(tensors: &[Vec<f32>; 3], state: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    tensors.iter().for_each(|tensor| hasher.update(bytemuck::cast_slice(tensor)));
    hasher.update(state);
    hasher.finalize()
}

impl<L: Learner, S: Serialize> Checkpoint<L, S> {
    fn into_bytes(mut self) -> Vec<u8> {
        let tensors = std::mem::take(self.learner.tensors());
        let state = serde_json::to_vec(&self).expect("a checkpoint has string keys");
        let (shape, state_shape) = ([tensors[0].len()], [state.len()]);
        let header =
            FORMAT.to_json(&Header { weights: shape[0], crc32: checksum(&tensors, &state) });
        let floats =
            TENSORS.iter().zip(&tensors).map(|(name, floats)| Stored::floats(name, &shape, floats));
        let state = Stored { name: "state", dtype: Dtype::U8, shape: &state_shape, bytes: &state };
        files::to_safetensors(header, floats.chain([state]))
    }
}

/// A checkpoint whose file is whole, of any job.
pub(super) struct CheckpointFile {
    tensors: [Vec<f32>; 3],
    state: Vec<u8>,
}

impl CheckpointFile {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let bytes = files::read(path)?;
        let malformed = |cause: String| FileError::malformed(path, cause);
        let (file, header) = files::from_safetensors(&bytes, path)?;
        let header: Header = FORMAT.parse(header.unwrap_or_default().as_bytes(), path)?;
        let [weights, mean, square] =
            TENSORS.map(|name| files::floats(&file, name, &[header.weights]).map_err(malformed));
        let tensors = [weights?, mean?, square?];
        let state = file.tensor("state").map_err(|error| malformed(error.to_string()))?;
        if checksum(&tensors, state.data()) != header.crc32 {
            return Err(malformed("the file is damaged: its checksum is wrong".into()));
        }
        Ok(Self { tensors, state: state.data().to_vec() })
    }

    /// See [`Checkpoint::config`].
    pub fn config(&self) -> serde_json::Result<String> {
        #[derive(Deserialize)]
        struct Start {
            config: String,
        }
        serde_json::from_slice(&self.state).map(|Start { config }| config)
    }

    pub fn open<L: Learner, S: DeserializeOwned>(self) -> serde_json::Result<Checkpoint<L, S>> {
        let mut checkpoint: Checkpoint<L, S> = serde_json::from_slice(&self.state)?;
        *checkpoint.learner.tensors() = self.tensors;
        Ok(checkpoint)
    }
}

pub(super) struct Checkpoints {
    folder: PathBuf,
}

impl Checkpoints {
    pub fn of(run: &Path) -> Self {
        Self { folder: run.join("checkpoints") }
    }

    pub fn has_rows(&self) -> bool {
        self.folder.join(ROWS_FILE).exists()
    }

    /// Makes the folder, and stores the rows that all its checkpoints refer to.
    pub fn create(&self, rows: &impl Serialize) -> Result<(), FileError> {
        fs::create_dir_all(&self.folder).map_err(FileError::io("create", &self.folder))?;
        files::write_atomically(&self.folder.join(ROWS_FILE), ROWS_FORMAT.to_json(rows).as_bytes())
    }

    pub fn rows<R: DeserializeOwned>(&self) -> Result<R, FileError> {
        let path = self.folder.join(ROWS_FILE);
        ROWS_FORMAT.parse(&files::read(&path)?, &path)
    }

    /// The steps and path of each checkpoint, newest first.
    pub fn list(&self) -> Result<Vec<(u64, PathBuf)>, FileError> {
        let mut found = Vec::new();
        for name in files::names_in(&self.folder)? {
            let digits =
                name.strip_prefix("step-").and_then(|rest| rest.strip_suffix(".safetensors"));
            if let Some(Ok(steps)) = digits.map(str::parse) {
                found.push((steps, self.folder.join(name)));
            }
        }
        found.sort_by(|a, b| b.cmp(a));
        Ok(found)
    }

    /// Writes a checkpoint, and only then removes all but `keep` of those up to it.
    pub fn save(
        &self,
        checkpoint: Checkpoint<impl Learner, impl Serialize>,
        keep: usize,
    ) -> Result<(), FileError> {
        let steps = checkpoint.learner.steps();
        let path = self.folder.join(format!("step-{steps:012}.safetensors"));
        files::write_atomically(&path, &checkpoint.into_bytes())?;
        // Any later one is damaged, or the run would have resumed from it. It is not ours to judge.
        let earlier = self.list()?.into_iter().filter(|(other, _)| *other <= steps);
        earlier
            .skip(keep)
            .try_for_each(|(_, old)| fs::remove_file(&old).map_err(FileError::io("remove", &old)))
    }
}
