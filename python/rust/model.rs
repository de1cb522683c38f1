//! A trained network, and what it makes of observations.

use std::num::NonZero;
use std::path::PathBuf;

use acgym_agents::Kernels;
use acgym_agents::networks::model;
use acgym_agents::networks::policy::{Evaluation, States};
use acgym_env::vector::LegalList;
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::engine;
use crate::error::value_error;
use crate::threads::{self, Threads};

/// Fewer states than this are not worth a thread.
const STATES_PER_THREAD: usize = 64;

/// The probabilities, and the values.
type Outputs<'py> = (Bound<'py, PyArray2<f32>>, Bound<'py, PyArray1<f32>>);

/// The state behind `acgym.Model`.
#[pyclass(frozen, module = "acgym._native")]
pub struct Model {
    pub model: model::Model,
}

impl Model {
    pub fn built_in() -> Self {
        Self { model: model::Model::built_in() }
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(path: Option<PathBuf>) -> PyResult<Self> {
        let Some(path) = path else { return Ok(Self::built_in()) };
        Ok(Self { model: model::Model::load(&path).map_err(value_error)? })
    }

    /// The `env` table that it was trained with, as JSON.
    fn settings(&self) -> String {
        serde_json::json!(self.model.env()).to_string()
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        observations: PyReadonlyArray2<'py, i8>,
        threads: Option<NonZero<usize>>,
    ) -> PyResult<Outputs<'py>> {
        let rules = engine::rules(self.model.env()).map_err(value_error)?;
        let (observations, (width, _, actions)) = (observations.as_array(), rules.sizes());
        if observations.ncols() != width {
            let given = observations.ncols();
            return Err(value_error(format!("this model observes {width} numbers, not {given}")));
        }
        let (mut states, mut legal) = (States::new(width), LegalList::default());
        for (row, observation) in observations.rows().into_iter().enumerate() {
            let (observation, mut shown) = (observation.to_vec(), vec![0; width]);
            let position = rules.presentation_of(&observation);
            let position = position.inspect(|it| rules.show(it, &mut shown, &mut legal));
            if position.is_none() || shown != observation {
                return Err(value_error(format!("observation {row} is not one of reduced words")));
            }
            states.push(&observation, legal.as_slice());
        }

        let mut threads = Threads::new(threads::count(threads, states.len() / STATES_PER_THREAD));
        let evaluate = || -> anyhow::Result<Evaluation> {
            let mut found = Evaluation::default();
            states.evaluate(&*self.model.network(Kernels::Auto)?, 0, &mut found)?;
            Ok(found)
        };
        let found = py.detach(|| threads.run(evaluate)?);
        let found = found.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
        let mut probabilities = Array2::zeros((states.len(), actions));
        for row in 0..states.len() {
            for (&action, log) in states.legal(row).iter().zip(&found.log_probs[states.span(row)]) {
                probabilities[(row, usize::from(action))] = log.exp();
            }
        }
        Ok((probabilities.into_pyarray(py), found.values.into_pyarray(py)))
    }
}
