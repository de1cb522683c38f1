//! The choice between the processor and a GPU.

use std::str::FromStr;

use acgym_env::InvalidSetting;
use candle_core::Device;
use serde::{Deserialize, Serialize};

/// Where the network runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DeviceKind {
    /// The processor.
    #[default]
    Cpu,
    /// The first NVIDIA GPU of those in `CUDA_VISIBLE_DEVICES`. Needs the `cuda` feature.
    Cuda,
}

impl DeviceKind {
    /// Opens the device, or says why it cannot be had. It never gives another in its place.
    pub fn open(self) -> Result<Device, InvalidSetting> {
        let refuse = |why: String| InvalidSetting::new("device", format!("is cuda, but {why}"));
        match self {
            Self::Cpu => Ok(Device::Cpu),
            #[cfg(feature = "cuda")]
            Self::Cuda => super::cuda::open()
                .map_err(|error| refuse(format!("no GPU can be opened: {error}"))),
            #[cfg(not(feature = "cuda"))]
            Self::Cuda => Err(refuse(
                "this build has no GPU code: build with `--features cuda`, as docs/gpu.md explains"
                    .into(),
            )),
        }
    }
}

impl FromStr for DeviceKind {
    type Err = InvalidSetting;

    fn from_str(name: &str) -> Result<Self, InvalidSetting> {
        match name {
            "cpu" => Ok(Self::Cpu),
            "cuda" => Ok(Self::Cuda),
            _ => Err(InvalidSetting::new("device", format!("must be cpu or cuda, not {name:?}"))),
        }
    }
}
