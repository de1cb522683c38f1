//! A trained network in a self-describing safetensors file.

use std::path::Path;

use acgym_env::{EnvConfig, InvalidSetting, Rules};
use candle_core::{Device, Tensor};
use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::drt::{Drt, convert_released};
use crate::files::{self, Format};
use crate::networks::ModelConfig;
use crate::policy::{Network, Policy};
use crate::run::MODEL_FILE;
use crate::weights::Layout;
use crate::{FileError, Kernels};

const FORMAT: Format = Format { format: "acgym model", version: 1 };

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Header {
    model: ModelConfig,
    env: EnvConfig,
    /// Whether its episodes ended there, so that it knows nothing of the way on.
    #[serde(default)]
    ends_at_primitive: bool,
}

impl Header {
    fn of(config: &Config) -> Result<Self, InvalidSetting> {
        let ends_at_primitive = config.rules()?.ends_at_primitive();
        Ok(Self { model: config.model.clone(), env: config.env.clone(), ends_at_primitive })
    }

    fn layout(&self) -> Result<Layout, InvalidSetting> {
        Ok(self.model.build(&self.env, Kernels::Plain)?.layout().clone())
    }
}

/// A network's sizes and weights, and the settings of the environment that it was trained in.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    header: Header,
    layout: Layout,
    weights: Vec<f32>,
}

impl Model {
    /// `weights` are those of the policy of `config`, which is valid.
    pub(crate) fn trained(config: &Config, weights: Vec<f32>) -> Self {
        let header = Header::of(config).expect("the config is valid");
        Self { layout: header.layout().expect("the config is valid"), header, weights }
    }

    /// The solver that acgym ships, trained by `configs/held_out.toml` on no orbit of ms1190.
    pub fn built_in() -> Self {
        let bytes = include_bytes!("../models/solver.safetensors");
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
        let header: Header = FORMAT.parse(header.as_bytes(), path)?;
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

    /// The rules that it was trained under.
    pub fn rules(&self) -> Rules {
        let rules = Rules::new(self.env()).expect("the header has been checked");
        rules.ending_at_primitive(self.header.ends_at_primitive)
    }

    /// Checks that training under `config` can start from these weights.
    pub(crate) fn check_fit(&self, config: &Config) -> Result<(), InvalidSetting> {
        let theirs =
            Config { model: self.config().clone(), env: self.env().clone(), ..config.clone() };
        let shapes = |key: &str| {
            key.starts_with("model.") || ["env.action_space", "env.max_length"].contains(&key)
        };
        match config.differences(&theirs).find(|(key, ..)| shapes(key)) {
            None => Ok(()),
            Some((key, ours, theirs)) => Err(InvalidSetting::new(
                "start_from",
                format!("is a model with {key} = {theirs}, but here that is {ours}"),
            )),
        }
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
        let policy = self.config().build(self.env(), kernels).map_err(candle_core::Error::wrap)?;
        policy.bind(&Tensor::new(self.weights(), device)?)
    }
}
