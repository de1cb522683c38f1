//! Files that are whole or absent, and the safetensors container of models and checkpoints.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use acgym_env::output;
use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::networks::weights::Layout;

/// A file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// The system refused.
    #[error("cannot {action} {}", path.display())]
    #[non_exhaustive]
    Io {
        /// A verb, such as "read".
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// The contents are not what they should be.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Malformed {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// A later release wrote the file.
    #[error("{} has format version {version}, which needs a newer acgym", path.display())]
    #[non_exhaustive]
    TooNew {
        /// The file.
        path: PathBuf,
        /// Its format version.
        version: u32,
    },
}

impl FileError {
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn malformed(path: &Path, cause: impl ToString) -> Self {
        Self::Malformed { path: path.to_owned(), cause: cause.to_string() }
    }
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    fs::read(path).map_err(FileError::io("read", path))
}

/// The names in a folder, or none if there is no such folder.
pub(crate) fn names_in(folder: &Path) -> Result<Vec<String>, FileError> {
    let name =
        |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    match fs::read_dir(folder).and_then(|entries| entries.map(name).collect()) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        names => names.map_err(FileError::io("list", folder)),
    }
}

/// Replaces `path` in one step, once the new contents are safely on disk.
pub(crate) fn write_atomically(path: &Path, contents: &[u8]) -> Result<(), FileError> {
    output::replace(path, |out| out.write_all(contents)).map_err(FileError::io("write", path))
}

/// Whether this is the name of a file that a killed process left half written.
pub(crate) fn is_partial(name: &str) -> bool {
    name.starts_with(output::PARTIAL)
}

/// Removes those from a folder that no other process is writing to.
pub(crate) fn remove_partial(folder: &Path) -> Result<(), FileError> {
    let paths = names_in(folder)?.into_iter().filter(|it| is_partial(it)).map(|it| folder.join(it));
    for path in paths {
        fs::remove_file(&path).map_err(FileError::io("remove", &path))?;
    }
    Ok(())
}

/// The name and current version of a stored format.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Format<'a> {
    pub format: &'a str,
    pub version: u32,
}

impl Format<'_> {
    /// A JSON object with this format's name and version, and `body`.
    pub fn to_json(self, body: &impl Serialize) -> String {
        #[derive(Serialize)]
        struct Document<'a, T> {
            #[serde(flatten)]
            format: Format<'a>,
            body: &'a T,
        }
        serde_json::to_string(&Document { format: self, body }).expect("our types have string keys")
    }

    /// Reads what [`to_json`](Self::to_json) wrote, which came from `path`.
    pub fn parse<T: DeserializeOwned>(self, json: &[u8], path: &Path) -> Result<T, FileError> {
        #[derive(Deserialize)]
        struct Document<T> {
            body: T,
        }
        let damaged = |error| FileError::malformed(path, format!("the file is damaged: {error}"));
        let Format { format, version } = serde_json::from_slice(json).map_err(damaged)?;
        if format != self.format {
            return Err(FileError::malformed(
                path,
                format!("this is an {format}, not an {}", self.format),
            ));
        }
        if version > self.version {
            return Err(FileError::TooNew { path: path.to_owned(), version });
        }
        serde_json::from_slice(json).map(|Document { body }| body).map_err(damaged)
    }
}

/// The one metadata key of our safetensors files. Several would be written in a random order.
const HEADER_KEY: &str = "acgym";

/// A tensor on its way to a file.
pub(crate) struct Stored<'a> {
    pub name: &'a str,
    pub dtype: Dtype,
    pub shape: &'a [usize],
    pub bytes: &'a [u8],
}

impl<'a> Stored<'a> {
    pub fn floats(name: &'a str, shape: &'a [usize], floats: &'a [f32]) -> Self {
        Self { name, dtype: Dtype::F32, shape, bytes: bytemuck::cast_slice(floats) }
    }
}

/// The bytes of a safetensors file with this header and these tensors.
pub(crate) fn to_safetensors<'a>(
    header: String,
    tensors: impl Iterator<Item = Stored<'a>>,
) -> Vec<u8> {
    let views = tensors.map(|Stored { name, dtype, shape, bytes }| {
        (name, TensorView::new(dtype, shape.to_vec(), bytes).expect("the shape fits the bytes"))
    });
    let metadata = HashMap::from([(HEADER_KEY.to_owned(), header)]);
    safetensors::serialize(views, Some(metadata)).expect("the header is under 100 MB")
}

/// The tensors in `bytes`, which came from `path`, and our header if it has one.
pub(crate) fn from_safetensors<'a>(
    bytes: &'a [u8],
    path: &Path,
) -> Result<(SafeTensors<'a>, Option<String>), FileError> {
    let damaged =
        |error| FileError::malformed(path, format!("not a whole safetensors file ({error})"));
    let (_, metadata) = SafeTensors::read_metadata(bytes).map_err(damaged)?;
    let header = metadata.metadata().as_ref().and_then(|entries| entries.get(HEADER_KEY)).cloned();
    Ok((SafeTensors::deserialize(bytes).map_err(damaged)?, header))
}

/// The finite floats of the tensor with this name and shape, or why not.
pub(crate) fn floats(
    file: &SafeTensors<'_>,
    name: &str,
    shape: &[usize],
) -> Result<Vec<f32>, String> {
    let tensor = file.tensor(name).map_err(|_| format!("there is no tensor {name:?}"))?;
    if tensor.dtype() != Dtype::F32 || tensor.shape() != shape {
        return Err(format!(
            "{name:?} is {} {:?}, not F32 {shape:?}",
            tensor.dtype(),
            tensor.shape()
        ));
    }
    let floats: Vec<f32> =
        tensor.data().as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    match floats.iter().all(|float| float.is_finite()) {
        true => Ok(floats),
        false => Err(format!("{name:?} holds a number that is not finite")),
    }
}

/// Writes a network's file: `header`, and each tensor of `layout` under its name.
pub(crate) fn save_weights(
    path: &Path,
    header: String,
    layout: &Layout,
    weights: &[f32],
) -> Result<(), FileError> {
    let tensors = layout
        .parameters()
        .iter()
        .map(|p| Stored::floats(p.name(), p.shape(), &weights[p.range()]));
    write_atomically(path, &to_safetensors(header, tensors))
}

/// The flat weights of `layout` in a network's file, which came from `path`.
pub(crate) fn weights(
    file: &SafeTensors<'_>,
    layout: &Layout,
    path: &Path,
) -> Result<Vec<f32>, FileError> {
    let tensors = layout.parameters().iter().map(|p| floats(file, p.name(), p.shape()));
    Ok(tensors
        .collect::<Result<Vec<_>, _>>()
        .map_err(|cause| FileError::malformed(path, cause))?
        .concat())
}
