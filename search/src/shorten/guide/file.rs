//! A guide's file: safetensors, with the same kind of header as any other model's.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use safetensors::{Dtype, SafeTensors};
use serde::Deserialize;

use super::network::TENSORS;

/// What the header calls the format.
pub const FORMAT: &str = "acgym guide";

/// It covers the features as well as the tensors.
pub const VERSION: u32 = 1;

/// A larger file is no guide, and is not read to its end.
const MOST_BYTES: u64 = 16 << 20;

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u32,
}

/// The flat weights in a file, or what is wrong with it.
pub(super) fn read(path: &Path) -> Result<Vec<f32>, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
    match read.map_err(|error| format!("cannot read the guide: {error}"))? as u64 {
        MOST_BYTES => Err("this is too large to be an acgym guide".to_owned()),
        _ => parse(&bytes),
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<f32>, String> {
    let damaged = |error| format!("not a whole safetensors file ({error})");
    let (_, metadata) = SafeTensors::read_metadata(bytes).map_err(damaged)?;
    let header = metadata.metadata().as_ref().and_then(|entries| entries.get("acgym"));
    match header.and_then(|header| serde_json::from_str(header).ok()) {
        None => return Err(format!("not an {FORMAT}")),
        Some(Header { format, .. }) if format != FORMAT => {
            return Err(format!("this is an {format}, not an {FORMAT}"));
        }
        Some(Header { version, .. }) if version > VERSION => {
            return Err(format!("it has format version {version}, which needs a newer acgym"));
        }
        Some(_) => {}
    }
    let (file, mut weights) = (SafeTensors::deserialize(bytes).map_err(damaged)?, Vec::new());
    for (name, shape) in TENSORS {
        let tensor =
            file.tensor(name).ok().filter(|it| it.dtype() == Dtype::F32 && it.shape() == shape);
        let tensor =
            tensor.ok_or_else(|| format!("there is no tensor {name:?} of F32 {shape:?}"))?;
        weights.extend(tensor.data().as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)));
    }
    match weights.iter().all(|weight| weight.is_finite()) {
        true => Ok(weights),
        false => Err("it holds a number that is not finite".to_owned()),
    }
}
