//! What a run has learned, as against what it has come upon: luck earns much of a seen score.

use std::path::Path;

use acgym_env::ActionSpace;
use acgym_env::dataset::{Problem, Row};
use acgym_search::Limits;
use rayon::prelude::*;

use crate::experiments::config::Experiment;
use crate::experiments::datasets;
use crate::experiments::error::RunError;
use crate::experiments::run::CONFIG_FILE;
use crate::experiments::sweep::record::read_curves;
use crate::learning::decode::{DecodeError, Decoder, Decoding};
use crate::learning::stable::StableDecoder;
use crate::networks::model::Model;

pub struct Skill {
    /// The share of benchmark episodes that were solved, over the last tenth of the updates.
    pub success_rate: Option<f64>,
    /// The benchmark rows that the likeliest action solves, within the steps of an episode.
    pub policy: usize,
}

impl Skill {
    pub fn of(folder: &Path) -> Result<Self, RunError> {
        let rates = read_curves(folder)?.remove("benchmark/success_rate").unwrap_or_default();
        let count = rates.len().div_ceil(10);
        let last = rates.values().rev().take(count).map(|rate| rate / count as f64);

        let experiment: Experiment = Experiment::load(&folder.join(CONFIG_FILE), &[])?;
        let pinned = &experiment.config().starts.pinned;
        let model = Model::load(folder)?;
        let network = model.network(Default::default()).map_err(DecodeError::from)?;
        let decoding = Decoding::Likeliest { max_steps: model.env().max_steps as usize };
        let limits = Limits::nodes(u64::MAX);
        let solved = if model.env().action_space == ActionSpace::Stable {
            let rows: Vec<Problem> =
                datasets::load(&experiment, "starts.pinned", pinned, &mut drop)?;
            let decoder = StableDecoder::new(&model, network, decoding, limits)?;
            let solves =
                |row: &Problem| Ok(usize::from(decoder.solve(&row.presentation)?.result.is_ok()));
            rows.par_iter().map(solves).sum::<Result<usize, DecodeError>>()?
        } else {
            let rows: Vec<Row> = datasets::load(&experiment, "starts.pinned", pinned, &mut drop)?;
            let decoder = Decoder::new(&model, network, decoding, limits)?;
            decoder.count_solved(rows.par_iter().map(|row| &row.presentation))?
        };
        Ok(Self { success_rate: last.reduce(|a, b| a + b), policy: solved })
    }
}
