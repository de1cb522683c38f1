//! A trained network in a self-describing safetensors file.

use std::path::Path;

use acgym_env::{EnvConfig, InvalidSetting, Position, Rules, Table};
use candle_core::{Device, Tensor};
use serde::{Deserialize, Serialize};

use super::ModelConfig;
use super::drt::{Drt, convert_released};
use super::kernels::Kernels;
use super::length_walk::length_walk;
use super::lineage::Lineage;
use super::policy::{Network, Policy};
use super::weights::Layout;
use crate::files::{self, FileError, Format};

/// The name of the model in a run folder.
pub const MODEL_FILE: &str = "model.safetensors";

/// Version 2 adds the lineage, `env.least_rotation` and the settings of registered parts.
/// Version 3 adds `env.least_renaming`.
const FORMAT: Format = Format { format: "acgym model", version: 3 };

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Header {
    pub model: ModelConfig,
    pub env: EnvConfig,
    /// Whether its episodes ended there, so that it knows nothing of the way on.
    #[serde(default)]
    pub ends_at_primitive: bool,
    #[serde(default)]
    pub lineage: Lineage,
}

impl Header {
    fn layout(&self) -> Result<Layout, InvalidSetting> {
        Ok(self.model.build(&self.env, Kernels::Plain)?.layout().clone())
    }
}

/// A network's sizes and weights, and the settings of the environment that it was trained in.
#[derive(Clone, Debug)]
pub struct Model {
    header: Header,
    layout: Layout,
    weights: Vec<f32>,
}

/// Models are equal if they play alike, whatever they record of their training.
impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        (self.config(), self.env(), self.ends_at_primitive(), &self.weights)
            == (other.config(), other.env(), other.ends_at_primitive(), &other.weights)
    }
}

impl Model {
    /// `weights` are those of the policy that `header` describes.
    pub(crate) fn new(header: Header, weights: Vec<f32>) -> Result<Self, InvalidSetting> {
        Ok(Self { layout: header.layout()?, header, weights })
    }

    /// The solver that acgym ships, trained by `configs/held_out.toml` on no orbit of ms1190.
    pub fn built_in() -> Self {
        let bytes = include_bytes!("../../models/solver.safetensors");
        Self::from_bytes(bytes, Path::new("the built-in model")).expect("a test reads it")
    }

    /// Reads a file that [`save`](Self::save) wrote, or the model of a run folder.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let path = if path.is_dir() { &path.join(MODEL_FILE) } else { path };
        Self::from_bytes(&files::read(path)?, path)
    }

    fn from_bytes(bytes: &[u8], path: &Path) -> Result<Self, FileError> {
        let malformed = |cause| FileError::malformed(path, cause);
        let (tensors, Some(header)) = files::from_safetensors(bytes, path)? else {
            return Err(malformed(
                "not an acgym model; `acgym model import` converts the authors' weights".into(),
            ));
        };
        let mut header: Header = FORMAT.parse(header.as_bytes(), path)?;
        header.model.complete().and(header.env.complete()).map_err(malformed)?;
        let layout = header.layout().map_err(|error| malformed(error.to_string()))?;
        Ok(Self { weights: files::weights(&tensors, &layout, path)?, header, layout })
    }

    /// Reads the paper's network from a safetensors file with the authors' tensor names.
    pub fn import(path: &Path) -> Result<Self, FileError> {
        let bytes = files::read(path)?;
        let (tensors, None) = files::from_safetensors(&bytes, path)? else {
            return Err(FileError::malformed(path, "acgym wrote this file, so it needs no import"));
        };
        let header = Header::default();
        let drt =
            Drt::new(&header.model, &header.env, Kernels::Plain).expect("the defaults are valid");
        let weights = convert_released(&drt, &tensors, "")
            .map_err(|cause| FileError::malformed(path, cause))?;
        Ok(Self { header, layout: drt.layout().clone(), weights })
    }

    /// Writes the file, replacing any that is there. The same model gives the same bytes.
    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        files::save_weights(path, FORMAT.to_json(&self.header), &self.layout, &self.weights)
    }

    /// The sizes of the network.
    pub fn config(&self) -> &ModelConfig {
        &self.header.model
    }

    /// The settings of the environment that the network was trained in.
    pub fn env(&self) -> &EnvConfig {
        &self.header.env
    }

    /// The rules that it was trained under, if they are for this kind of state.
    pub fn rules<S: Position>(&self) -> Result<Rules<S>, InvalidSetting> {
        Ok(Rules::of(self.env())?.ending_at_primitive(self.header.ends_at_primitive))
    }

    /// Whether its episodes ended at a primitive relator.
    pub fn ends_at_primitive(&self) -> bool {
        self.header.ends_at_primitive || self.env().automorphisms
    }

    pub(crate) fn lineage(&self) -> &Lineage {
        &self.header.lineage
    }

    /// The flat weights.
    pub fn weights(&self) -> &[f32] {
        &self.weights
    }

    /// The network, for inference on the CPU.
    pub fn network(&self, kernels: Kernels) -> candle_core::Result<Box<dyn Network<i8>>> {
        self.bind(kernels, &Device::Cpu)
    }

    /// The network, for inference on a device that
    /// [`DeviceKind::open`](super::DeviceKind::open) gave, with its fastest kernels.
    pub fn network_on(&self, device: &Device) -> candle_core::Result<Box<dyn Network<i8>>> {
        self.bind(Kernels::Auto, device)
    }

    /// The walk with no network, under the same rules.
    pub(crate) fn walk(&self) -> candle_core::Result<Box<dyn Network<i8>>> {
        let walk = length_walk(self.env()).map_err(candle_core::Error::wrap)?;
        walk.bind(&Tensor::new(0_f32, &Device::Cpu)?)
    }

    fn bind(&self, kernels: Kernels, device: &Device) -> candle_core::Result<Box<dyn Network<i8>>> {
        let policy = self.config().build(self.env(), kernels).map_err(candle_core::Error::wrap)?;
        policy.bind(&Tensor::new(self.weights(), device)?)
    }
}
