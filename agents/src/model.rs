//! A trained network in a self-describing safetensors file.

use std::path::Path;

use acgym_env::EnvConfig;
use candle_core::{Device, Tensor};
use serde::{Deserialize, Serialize};

use crate::drt::{Drt, DrtConfig, convert_released};
use crate::files::{self, Format};
use crate::policy::{Network, Policy};
use crate::weights::Layout;
use crate::{FileError, Kernels};

const FORMAT: Format = Format { format: "acgym model", version: 1 };

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Header {
    model: DrtConfig,
    env: EnvConfig,
}

/// A network's sizes and weights, and the settings of the environment that it was trained in.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    header: Header,
    layout: Layout,
    weights: Vec<f32>,
}

impl Model {
    /// `weights` are those of `drt`, which was built from `model` and `env`.
    pub(crate) fn new(model: &DrtConfig, env: &EnvConfig, drt: &Drt, weights: Vec<f32>) -> Self {
        let header = Header { model: model.clone(), env: env.clone() };
        Self { header, layout: drt.layout().clone(), weights }
    }

    /// Reads a file that [`save`](Self::save) wrote.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let bytes = files::read(path)?;
        let malformed = |cause| FileError::malformed(path, cause);
        let (tensors, Some(header)) = files::from_safetensors(&bytes, path)? else {
            return Err(malformed(
                "not an acgym model; `acgym model import` converts the authors' weights".into(),
            ));
        };
        let Header { model, env } = FORMAT.parse(header.as_bytes(), path)?;
        let drt =
            Drt::new(&model, &env, Kernels::Plain).map_err(|error| malformed(error.to_string()))?;
        let weights = files::weights(&tensors, drt.layout(), path)?;
        Ok(Self::new(&model, &env, &drt, weights))
    }

    /// Reads the paper's network from a safetensors file with the authors' tensor names.
    pub fn import(path: &Path) -> Result<Self, FileError> {
        let bytes = files::read(path)?;
        let (tensors, None) = files::from_safetensors(&bytes, path)? else {
            return Err(FileError::malformed(path, "acgym wrote this file, so it needs no import"));
        };
        let (model, env) = (DrtConfig::default(), EnvConfig::default());
        let drt = Drt::new(&model, &env, Kernels::Plain).expect("the defaults are valid");
        let weights = convert_released(&drt, &tensors, "")
            .map_err(|cause| FileError::malformed(path, cause))?;
        Ok(Self::new(&model, &env, &drt, weights))
    }

    /// Writes the file, replacing any that is there. The same model gives the same bytes.
    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        files::save_weights(path, FORMAT.to_json(&self.header), &self.layout, &self.weights)
    }

    /// The sizes of the network.
    pub fn config(&self) -> &DrtConfig {
        &self.header.model
    }

    /// The settings of the environment that the network was trained in.
    pub fn env(&self) -> &EnvConfig {
        &self.header.env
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
    /// [`DeviceKind::open`](crate::config::DeviceKind::open) gave, with its fastest kernels.
    pub fn network_on(&self, device: &Device) -> candle_core::Result<Box<dyn Network<i8>>> {
        self.bind(Kernels::Auto, device)
    }

    fn bind(&self, kernels: Kernels, device: &Device) -> candle_core::Result<Box<dyn Network<i8>>> {
        let drt = Drt::new(self.config(), self.env(), kernels).map_err(candle_core::Error::wrap)?;
        drt.bind(&Tensor::new(self.weights(), device)?)
    }
}
