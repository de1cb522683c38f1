//! Searching for proofs, and replaying them.

use std::convert::Infallible;
use std::num::NonZero;

use acgym_env::results::Record;
use acgym_env::{Equivalence, Obstruction, Proof, ProofKind, StableMove};
use acgym_jobs::run;
use acgym_jobs::solver::{Solver, SolverConfig, SolverError};
use acgym_search::{Batch, GuidedError, memory_for_searches};
use numpy::{PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::error::value_error;
use crate::model::Model;
use crate::rows::{Relators, Rows, unspell};
use crate::settings::{self, Table};
use crate::threads;

pyo3::create_exception!(acgym, VerifyError, PyValueError, "The moves are not a certificate.");

/// The numbers of moves.
pub type Moves = Vec<u16>;

pub fn numbers(proof: &Proof) -> Moves {
    proof.moves().iter().map(|step| step.id()).collect()
}

/// Raises `VerifyError` unless the moves are a proof: of this kind, or of the one that they can be.
/// With a target they must end there.
#[pyfunction]
pub fn verify(
    py: Python<'_>,
    relators: Relators,
    moves: Vec<Bound<'_, PyAny>>,
    stable: Option<bool>,
    to: Option<Relators>,
) -> PyResult<()> {
    let (start, to) = (unspell(&relators)?, to.as_ref().map(unspell).transpose()?);
    let read = |id: &Bound<'_, PyAny>| id.extract().ok().and_then(StableMove::from_id);
    let kind = stable.map_or(ProofKind::of(moves.last().and_then(read)), ProofKind::stable_if);
    let last = if kind == ProofKind::Ordinary && start.rank() == 2 { 13 } else { 256 };
    let known = |(number, id): (usize, &Bound<'_, PyAny>)| {
        read(id).filter(|step| step.id() <= last).ok_or_else(|| {
            VerifyError::new_err(format!("move {number} is {id:?}, and moves are 0 to {last}"))
        })
    };
    let moves = (1..).zip(&moves).map(known).collect::<PyResult<Vec<_>>>()?;
    let replay = py.detach(|| match &to {
        Some(target) => Equivalence::new(&start, moves, target).map(drop),
        None => Proof::new(&start, moves, kind).map(drop),
    });
    replay.map_err(|fault| VerifyError::new_err(fault.to_string()))
}

/// Raises `VerifyError` unless the lists are an obstruction.
#[pyfunction]
pub fn verify_obstruction(
    py: Python<'_>,
    relators: Relators,
    lists: Vec<Vec<i64>>,
) -> PyResult<()> {
    let start = unspell(&relators)?;
    let points =
        |list: &Vec<i64>| list.iter().map(|&it| it.try_into().unwrap_or(u32::MAX)).collect();
    let checked = py.detach(|| Obstruction::new(&start, lists.iter().map(points).collect()));
    checked.map(drop).map_err(|fault| VerifyError::new_err(fault.to_string()))
}

/// Searches every row, and appends each one's position and JSONL result to `finished` as it comes.
/// `tick` is called now and then, with a line on any search that lasts.
#[pyfunction]
pub fn solve(
    rows: &Rows,
    tables: (Table, Table),
    model: Option<&Model>,
    priority: Option<Py<PyAny>>,
    threads: Option<NonZero<usize>>,
    finished: Bound<'_, PyList>,
    tick: Py<PyAny>,
) -> PyResult<()> {
    let (py, finished) = (finished.py(), finished.unbind());
    let mut config: SolverConfig = settings::read(&tables.0, "")?;
    config.network = settings::read(&tables.1, "")?;
    config.network.model = model.map(|it| it.model.clone());
    let own = threads::count(threads, rows.all.len());
    let at_once = if priority.is_some() { run::IN_STEP.min(rows.all.len()).max(1) } else { own };
    let usual = config.limits().memory;
    config.memory.get_or_insert_with(|| usual.min(memory_for_searches(own) / at_once));
    let threads = if config.spreads() { threads::count(threads, usize::MAX) } else { own };
    let solver = Solver::new(config, &rows.all).map_err(|error| match error {
        SolverError::StableModel => {
            value_error("a model of stable moves needs stable=True, and no shorten")
        }
        _ => value_error(error),
    })?;

    let mut report = |records: Vec<(usize, Record)>, lasting: Option<String>| {
        Python::attach(|py| {
            for (at, record) in records {
                finished.bind(py).append((at, record.to_line()))?;
            }
            py.check_signals()?;
            tick.call1(py, (lasting,))?;
            Ok(())
        })
    };
    let ended = py.detach(|| match &priority {
        None => run::rows(&Vec::from_iter(&*rows.all), threads, |row| solver.solve(row), report),
        Some(priority) => {
            let mut score =
                |batch: Batch<'_>| Python::attach(|py| scores(priority.bind(py), batch));
            run::guided(&solver, &rows.all, threads, &mut score, &mut report)
        }
    });
    ended.map_err(|error| match error.downcast_ref::<GuidedError<Infallible>>() {
        Some(GuidedError::Count { .. } | GuidedError::NotANumber(_)) => value_error(error),
        _ => threads::exception(error),
    })
}

/// Each call gets a new array, which the function may keep.
fn scores(priority: &Bound<'_, PyAny>, batch: Batch<'_>) -> anyhow::Result<Vec<f64>> {
    let observations = PyArray2::<i8>::zeros(priority.py(), batch.shape(), false);
    batch.observe(observations.readwrite().as_slice_mut()?);
    let scores = priority.call1((observations,))?;
    Ok(scores.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?.to_vec())
}
