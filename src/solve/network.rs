//! The flags of the methods that use a trained network.

use std::path::PathBuf;

use acgym_agents::learning::decode::{self, Beam, Decoding};
use acgym_agents::networks::DeviceKind;
use acgym_agents::networks::model::Model;
use acgym_env::dataset::Row;
use acgym_search::{Limits, MethodName};

use super::method::{Solver, refusal};
use crate::count;
use crate::failure::{CommandResult, Failure};

#[derive(clap::Args)]
#[command(next_help_heading = "Options of policy and beam")]
pub struct Network {
    /// A model file, or a run folder [default: the built-in model]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Where the network runs: cpu or cuda [default: cpu]
    #[arg(long)]
    device: Option<DeviceKind>,
    /// The most actions in a path [default: as in the episodes that the model was trained on]
    #[arg(long, value_name = "N", value_parser = count::parse)]
    max_steps: Option<u64>,
    /// How many paths beam keeps [default: 1024]
    #[arg(long, value_name = "N", value_parser = count::parse)]
    width: Option<u64>,
    /// The scale of Gumbel noise in beam's ranking [default: 0]
    #[arg(long, value_name = "SCALE")]
    noise: Option<f32>,
    /// The weight of the network's value in beam's ranking [default: 0]
    #[arg(long, value_name = "WEIGHT")]
    value_weight: Option<f32>,
    /// Fixes the noise [default: 0]
    #[arg(long, value_name = "N", requires = "noise")]
    seed: Option<u64>,
}

impl Network {
    /// The files that `--model` may name.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.model.iter().flat_map(|path| [path.clone(), path.join("model.safetensors")])
    }

    /// The first flag given of those that both methods take.
    pub fn shared_flag(&self) -> Option<&'static str> {
        let flags = [
            self.model.as_ref().map(|_| "model"),
            self.device.map(|_| "device"),
            self.max_steps.map(|_| "max-steps"),
        ];
        flags.into_iter().flatten().next()
    }

    /// The first flag given of those that only beam search takes.
    pub fn beam_flag(&self) -> Option<&'static str> {
        let flags = [
            self.width.map(|_| "width"),
            self.noise.map(|_| "noise"),
            self.value_weight.map(|_| "value-weight"),
        ];
        flags.into_iter().flatten().next()
    }

    fn decoding(&self, method: MethodName, max_steps: usize) -> Decoding {
        if method != MethodName::Beam {
            return Decoding::Likeliest { max_steps };
        }
        let mut beam = Beam::default();
        beam.max_steps = max_steps;
        beam.width = self.width.map_or(beam.width, |width| width as usize);
        beam.noise = self.noise.unwrap_or(beam.noise);
        beam.value_weight = self.value_weight.unwrap_or(beam.value_weight);
        beam.seed = self.seed.unwrap_or(beam.seed);
        Decoding::Beam(beam)
    }

    /// The decoder, and the options that results record for it. They name the model by a
    /// checksum, since a run replaces its model file as it trains.
    pub fn decoder(
        &self,
        method: MethodName,
        limits: Limits,
        rows: &[Row],
    ) -> CommandResult<(Solver, Vec<String>)> {
        let model = match &self.model {
            Some(path) => Model::load(path).map_err(Failure::bad_input)?,
            None => Model::built_in(),
        };
        let max_steps = self.max_steps.unwrap_or(model.env().max_steps.into());
        let decoding = self.decoding(method, max_steps as usize);
        let device = self.device.unwrap_or_default().open().map_err(refusal)?;
        let network = model.network_on(&device)?;
        let mut decoder = decode::decoder(&model, network, decoding, limits).map_err(refusal)?;
        decoder.expect(rows)?;
        let solver = match model.env().is_stable() {
            true => Solver::Stable(decoder),
            false => Solver::Pair(Box::new(move |start| Ok(decoder.solve(&start.into())?))),
        };

        let options = [
            Some(format!("--model crc32:{:08x}", checksum(&model)?)),
            Some(format!("--max-steps {max_steps}")),
            matches!(decoding, Decoding::Beam(_))
                .then(|| format!("--width {}", self.width.unwrap_or(Beam::default().width as u64))),
            self.noise.map(|noise| format!("--noise {noise} --seed {}", self.seed.unwrap_or(0))),
            self.value_weight.map(|weight| format!("--value-weight {weight}")),
        ];
        Ok((solver, options.into_iter().flatten().collect()))
    }
}

/// Of all that decides how a model plays: its weights, its sizes and its rules.
fn checksum(model: &Model) -> serde_json::Result<u32> {
    let (mut hasher, env) = (crc32fast::Hasher::new(), model.env());
    model.weights().iter().for_each(|weight| hasher.update(&weight.to_le_bytes()));
    let ends_early = model.ends_at_primitive();
    hasher.update(&serde_json::to_vec(&(model.config(), env, ends_early))?);
    Ok(hasher.finalize())
}
