//! The learned ranking of the beam that looks for fewer moves.

pub mod features;
mod file;
pub mod lessons;
pub mod network;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use serde::{Deserialize, Deserializer};

pub use self::file::{FORMAT, VERSION};
use self::network::Network;
pub use super::macro_move::Conjugates;

/// What a [`Shortener`](crate::Shortener) ranks states by.
///
/// ```
/// use acgym_search::{Guide, Measure, Shortener};
///
/// let control = Shortener::new(Measure::Moves).with_guide(Guide::FORMULA);
/// assert!(Guide::load("no such file".as_ref()).is_err());
/// ```
#[derive(Clone, Copy)]
pub struct Guide(Kind);

#[derive(Clone, Copy)]
enum Kind {
    Formula,
    BuiltIn,
    Loaded(&'static Loaded),
}

struct Loaded {
    weights: Vec<f32>,
    crc32: u32,
    network: Network,
}

impl Loaded {
    fn new(weights: Vec<f32>) -> Self {
        let bytes: Vec<u8> = weights.iter().flat_map(|weight| weight.to_le_bytes()).collect();
        Self { crc32: crc32fast::hash(&bytes), network: Network::new(&weights), weights }
    }
}

/// A guide's file could not be read.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct GuideError {
    path: PathBuf,
    cause: String,
}

impl Guide {
    /// The guide that acgym ships, trained by `configs/guide.toml` and then `guide_long.toml`.
    pub const BUILT_IN: Self = Self(Kind::BuiltIn);

    /// The control: a formula of three terms, with no network.
    pub const FORMULA: Self = Self(Kind::Formula);

    /// Reads the model of a run with `task = "guide"`, from its file or its run folder.
    ///
    /// Each different guide takes a megabyte for as long as the program runs.
    pub fn load(path: &Path) -> Result<Self, GuideError> {
        static ALL: Mutex<Vec<&Loaded>> = Mutex::new(Vec::new());
        let path = Self::file(path);
        let weights = file::read(&path).map_err(|cause| GuideError { path, cause })?;
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        let place = all.iter().position(|it| it.weights == weights).unwrap_or_else(|| {
            all.push(Box::leak(Box::new(Loaded::new(weights))));
            all.len() - 1
        });
        Ok(Self(Kind::Loaded(all[place])))
    }

    /// The file that [`load`](Self::load) reads.
    pub fn file(path: &Path) -> PathBuf {
        if path.is_dir() { path.join("model.safetensors") } else { path.to_owned() }
    }

    /// The guide that a user names: `built-in`, `formula`, or a path.
    pub fn named(name: &Path) -> Result<Self, GuideError> {
        match name.to_str() {
            Some("built-in") => Ok(Self::BUILT_IN),
            Some("formula") => Ok(Self::FORMULA),
            _ => Self::load(name),
        }
    }

    /// Its [tensors](network::TENSORS), one after another. The formula has none.
    pub fn weights(self) -> Option<&'static [f32]> {
        self.loaded().map(|it| &it.weights[..])
    }

    pub(super) fn network(self) -> Option<&'static Network> {
        self.loaded().map(|it| &it.network)
    }

    fn loaded(self) -> Option<&'static Loaded> {
        static BUILT_IN: LazyLock<Loaded> = LazyLock::new(|| {
            let bytes = include_bytes!("../../../models/guide.safetensors");
            Loaded::new(file::parse(bytes).expect("a test reads it"))
        });
        match self.0 {
            Kind::Formula => None,
            Kind::BuiltIn => Some(&BUILT_IN),
            Kind::Loaded(loaded) => Some(loaded),
        }
    }
}

/// `built-in`, `formula`, or a checksum of the weights.
impl fmt::Display for Guide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Kind::Formula => f.write_str("formula"),
            Kind::BuiltIn => f.write_str("built-in"),
            Kind::Loaded(loaded) => write!(f, "crc32:{:08x}", loaded.crc32),
        }
    }
}

impl fmt::Debug for Guide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Guide({self})")
    }
}

/// From `"built-in"`, `"formula"`, or a path, which is read.
impl<'de> Deserialize<'de> for Guide {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::named(&PathBuf::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
