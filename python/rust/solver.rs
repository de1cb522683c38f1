//! What searches one row: a method that needs no network, or a model's decoder.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use acgym_agents::learning::decode::{self, Beam, Decoder, Decoding};
use acgym_agents::networks::policy::{Network, Output, States};
use acgym_agents::{Kernels, candle_core};
use acgym_env::dataset::Row;
use acgym_search::{Method, MethodName, Outcome, Prover, SearchConfig};
use pyo3::PyResult;
use rayon::ThreadPoolBuilder;
use serde::Deserialize;

use crate::error::value_error;
use crate::model::Model;

/// The settings of `policy` and `beam`. Their defaults are the command line's.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NetworkConfig {
    max_steps: Option<usize>,
    width: Option<usize>,
    noise: Option<f32>,
    value_weight: Option<f32>,
    seed: Option<u64>,
}

impl NetworkConfig {
    /// Refuses a setting that `method` would ignore.
    fn check(&self, method: MethodName, model: Option<&Model>) -> PyResult<()> {
        let shared = model.map(|_| "model").or(self.max_steps.map(|_| "max_steps"));
        method.must_be(&[MethodName::Policy, MethodName::Beam], shared).map_err(value_error)?;
        let of_beam = (self.width.map(|_| "width"))
            .or(self.noise.map(|_| "noise"))
            .or(self.value_weight.map(|_| "value_weight"));
        method.must_be(&[MethodName::Beam], of_beam).map_err(value_error)?;
        if self.seed.is_some() && self.noise.is_none() {
            return Err(value_error("seed needs noise"));
        }
        Ok(())
    }

    fn decoding(&self, method: MethodName, model: &Model) -> Decoding {
        let max_steps = self.max_steps.unwrap_or(model.model.env().max_steps as usize);
        if method == MethodName::Policy {
            return Decoding::Likeliest { max_steps };
        }
        let mut beam = Beam::default();
        beam.max_steps = max_steps;
        beam.width = self.width.unwrap_or(beam.width);
        beam.noise = self.noise.unwrap_or(beam.noise);
        beam.value_weight = self.value_weight.unwrap_or(beam.value_weight);
        beam.seed = self.seed.unwrap_or(beam.seed);
        Decoding::Beam(beam)
    }
}

pub enum Solver {
    Search(Box<dyn Method + Send>),
    Pair(Box<dyn Decoder>),
    Stable(Box<dyn Decoder>),
}

impl Solver {
    /// A decoder fails as soon as `stopped` is set.
    pub fn new(
        search: &SearchConfig,
        config: &NetworkConfig,
        model: Option<&Model>,
        stopped: Arc<AtomicBool>,
    ) -> PyResult<Self> {
        search.validate().map_err(value_error)?;
        config.check(search.method, model)?;
        if !matches!(search.method, MethodName::Policy | MethodName::Beam) {
            return search.build().map(Self::Search).map_err(value_error);
        }
        let model = if let Some(model) = model { model } else { &Model::built_in() };
        let (decoding, model) = (config.decoding(search.method, model), &model.model);
        let network = model.network(Kernels::Auto).map_err(value_error)?;
        let (network, limits) = (Box::new(Stoppable { network, stopped }), search.limits());
        let decoder = decode::decoder(model, network, decoding, limits).map_err(value_error)?;
        if !model.env().is_stable() {
            return Ok(Self::Pair(decoder));
        }
        if !search.stable || search.shorten.is_some() {
            return Err(value_error("a model of stable moves needs stable=True, and no shorten"));
        }
        Ok(Self::Stable(decoder))
    }

    /// A network gets `threads` threads of its own: rayon's global pool would not survive a fork.
    pub fn solve(
        &self,
        row: &Row,
        search: &SearchConfig,
        threads: usize,
    ) -> anyhow::Result<Outcome> {
        let (start, kind, prover) = (&row.presentation, search.kind_for(row), Prover::new(search));
        let pool = || ThreadPoolBuilder::new().num_threads(threads).build();
        match self {
            Self::Search(method) => Ok(prover.prove(start, kind, |pair| method.solve(pair))?),
            Self::Pair(decoder) => {
                let pool = pool()?;
                Ok(prover
                    .prove(start, kind, |pair| pool.install(|| decoder.solve(&pair.into())))?)
            }
            Self::Stable(decoder) => Ok(pool()?.install(|| decoder.solve(start))?),
        }
    }
}

/// A network that Ctrl-C can reach, since decoders heed no interrupt.
struct Stoppable {
    network: Box<dyn Network<i8>>,
    stopped: Arc<AtomicBool>,
}

impl Network<i8> for Stoppable {
    fn forward(&self, states: &States<i8>) -> candle_core::Result<Output> {
        if self.stopped.load(Ordering::Relaxed) {
            return Err(candle_core::Error::Msg("interrupted".to_owned()));
        }
        self.network.forward(states)
    }

    fn chunk_size(&self) -> usize {
        self.network.chunk_size()
    }

    fn runs_on_threads(&self) -> bool {
        self.network.runs_on_threads()
    }
}
