//! The methods that use a trained network.

use acgym_agents::candle_core::{self, Tensor};
use acgym_agents::learning::decode::{self, Beam, Decoder, Decoding};
use acgym_agents::networks::DeviceKind;
use acgym_agents::networks::model::Model;
use acgym_agents::networks::policy::{Network, Output, States};
use acgym_env::Balanced;
use acgym_env::dataset::Row;
use acgym_search::{Limits, Outcome, Watch};
use rayon::prelude::*;
use serde::Deserialize;

use super::error::SolverError;

/// The settings of `policy` and `beam`. Whatever is `None` has a default.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NetworkConfig {
    /// The network, and the rules that it plays by.
    #[serde(skip)]
    pub model: Option<Model>,
    /// Where it runs.
    #[serde(skip)]
    pub device: Option<DeviceKind>,
    /// The most actions in a path.
    pub max_steps: Option<usize>,
    /// How many paths `beam` keeps.
    pub width: Option<usize>,
    /// The scale of Gumbel noise in its ranking.
    pub noise: Option<f32>,
    /// The weight of the network's value in that ranking.
    pub value_weight: Option<f32>,
}

/// A network that is ready to play.
pub(super) struct Player {
    pub decoder: Box<dyn Decoder>,
    /// Whether it makes stable moves.
    pub is_stable: bool,
    /// What results record. They name the model by a checksum, since a run replaces its model file
    /// as it trains.
    pub flags: Vec<String>,
}

impl NetworkConfig {
    /// The first setting given of those that both methods take.
    pub(super) fn first_for_both(&self) -> Option<&'static str> {
        let model = self.model.as_ref().map(|_| "model");
        model.or(self.device.map(|_| "device")).or(self.max_steps.map(|_| "max_steps"))
    }

    /// The first of those that only beam search takes.
    pub(super) fn first_for_beam(&self) -> Option<&'static str> {
        let width = self.width.map(|_| "width");
        width.or(self.noise.map(|_| "noise")).or(self.value_weight.map(|_| "value_weight"))
    }

    fn beam(&self, max_steps: usize, seed: u64) -> Beam {
        let mut beam = Beam::default();
        beam.max_steps = max_steps;
        beam.width = self.width.unwrap_or(beam.width);
        beam.noise = self.noise.unwrap_or(beam.noise);
        beam.value_weight = self.value_weight.unwrap_or(beam.value_weight);
        beam.seed = seed;
        beam
    }

    /// Beam search, or else the likeliest action, for these `rows`.
    pub(super) fn player(
        &self,
        is_beam: bool,
        (limits, seed): (Limits, u64),
        rows: &[Row],
    ) -> Result<Player, SolverError> {
        let model = if let Some(model) = &self.model { model } else { &Model::built_in() };
        let max_steps = self.max_steps.unwrap_or(model.env().max_steps as usize);
        let beam = is_beam.then(|| self.beam(max_steps, seed));
        let decoding = beam.map_or(Decoding::Likeliest { max_steps }, Decoding::Beam);
        let device = self.device.unwrap_or_default().open()?;
        let network = model.network_on(&device).map_err(|it| SolverError::Network(it.into()))?;
        let mut decoder = decode::decoder(model, Box::new(Heeding(network)), decoding, limits)?;
        decoder.expect(rows).map_err(|it| SolverError::Network(it.into()))?;

        let flags = [
            Some(format!("--model crc32:{:08x}", checksum(model))),
            Some(format!("--max-steps {max_steps}")),
            beam.map(|beam| format!("--width {}", beam.width)),
            self.noise.map(|noise| format!("--noise {noise} --seed {seed}")),
            self.value_weight.map(|weight| format!("--value-weight {weight}")),
        ];
        let flags = flags.into_iter().flatten().collect();
        Ok(Player { decoder, is_stable: model.env().is_stable(), flags })
    }
}

/// Of all that decides how a model plays: its weights, its sizes and its rules.
fn checksum(model: &Model) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    model.weights().iter().for_each(|weight| hasher.update(&weight.to_le_bytes()));
    let settings = (model.config(), model.env(), model.ends_at_primitive());
    hasher.update(&serde_json::to_vec(&settings).expect("every key is a string"));
    hasher.finalize()
}

/// What a [`Player`]'s decoder makes of `start`. It can end early only by failing, so it remembers
/// no such result, and cannot say how near it came.
pub(super) fn decode(decoder: &dyn Decoder, start: &Balanced) -> anyhow::Result<Outcome> {
    let nodes = || Watch::current().progress().nodes;
    let before = nodes();
    decoder.solve(start).or_else(|error| match Watch::check() {
        Err(stop) => Ok(Outcome::stopped(stop, start.clone(), nodes() - before)),
        Ok(()) => Err(error.into()),
    })
}

/// A network that reports to its row's watch, and fails once that is stopped or out of time.
///
/// It shares out the chunks itself, since a thread that helps is under another watch.
struct Heeding(Box<dyn Network<i8>>);

impl Network<i8> for Heeding {
    fn forward(&self, states: &States<i8>) -> candle_core::Result<Output> {
        let (watch, size) = (Watch::current(), self.0.chunk_size());
        let outputs = (0..states.len()).into_par_iter().step_by(size).map(|start| {
            watch.over(Watch::check).map_err(candle_core::Error::msg)?;
            let chunk = states.select(start..states.len().min(start + size));
            watch.count(chunk.len() as u64);
            self.0.forward(&chunk)
        });
        let outputs = outputs.collect::<candle_core::Result<Vec<Output>>>()?;
        let joined = |part: fn(&Output) -> &Tensor| {
            Tensor::cat(&Vec::from_iter(outputs.iter().map(part)), 0)
        };
        Ok(Output {
            log_probs: joined(|it| &it.log_probs)?,
            entropies: joined(|it| &it.entropies)?,
            values: joined(|it| &it.values)?,
        })
    }

    fn chunk_size(&self) -> usize {
        if self.runs_on_threads() { u32::MAX as usize } else { self.0.chunk_size() }
    }

    fn runs_on_threads(&self) -> bool {
        self.0.runs_on_threads()
    }
}
