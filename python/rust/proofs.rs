//! Searching for proofs, and replaying them.

use std::num::NonZero;

use acgym_env::{Proof, ProofKind, StableMove};
use acgym_jobs::run;
use acgym_jobs::solver::{MethodName, Solver, SolverConfig, SolverError};
use acgym_search::{Outcome, memory_for_searches};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::error::value_error;
use crate::model::Model;
use crate::rows::{Relators, Rows, spell, unspell};
use crate::settings::{self, Table};
use crate::threads;

pyo3::create_exception!(acgym, VerifyError, PyValueError, "The moves are not a certificate.");

/// The numbers of moves.
pub type Moves = Vec<u16>;

pub fn numbers(proof: &Proof) -> Moves {
    proof.moves().iter().map(|step| step.id()).collect()
}

/// The nodes; the steps and the moves, if solved; whether the proof is to be stable; why there is
/// none, as JSON; the shortest presentation; and the bytes that it had, if they cut it short.
pub type Found = (u64, Option<usize>, Option<Moves>, bool, String, Relators, Option<usize>);

pub fn found(outcome: &Outcome, kind: ProofKind, memory: Option<usize>) -> Found {
    let reason = serde_json::json!(outcome.result.as_ref().err()).to_string();
    let (moves, stable) = (outcome.result.as_ref().ok().map(numbers), kind == ProofKind::Stable);
    (outcome.nodes, outcome.steps, moves, stable, reason, spell(&outcome.shortest), memory)
}

/// Raises `VerifyError` unless the moves are a proof: of this kind, or of the one that they can be.
#[pyfunction]
pub fn verify(
    py: Python<'_>,
    relators: Relators,
    moves: Vec<Bound<'_, PyAny>>,
    stable: Option<bool>,
) -> PyResult<()> {
    let start = unspell(&relators)?;
    let read = |id: &Bound<'_, PyAny>| id.extract().ok().and_then(StableMove::from_id);
    let kind = stable.map_or(ProofKind::of(moves.last().and_then(read)), ProofKind::stable_if);
    let last = if kind == ProofKind::Ordinary && start.rank() == 2 { 13 } else { 256 };
    let known = |(number, id): (usize, &Bound<'_, PyAny>)| {
        read(id).filter(|step| step.id() <= last).ok_or_else(|| {
            VerifyError::new_err(format!("move {number} is {id:?}, and moves are 0 to {last}"))
        })
    };
    let moves = (1..).zip(&moves).map(known).collect::<PyResult<Vec<_>>>()?;
    let replay = py.detach(|| Proof::new(&start, moves, kind));
    replay.map(drop).map_err(|fault| VerifyError::new_err(fault.to_string()))
}

/// Searches every row, and appends each one's position and result to `finished` as it comes.
/// `tick` is called now and then.
#[pyfunction]
pub fn solve(
    rows: &Rows,
    tables: (Table, Table),
    model: Option<&Model>,
    threads: Option<NonZero<usize>>,
    finished: Bound<'_, PyList>,
    tick: Py<PyAny>,
) -> PyResult<()> {
    let (py, finished) = (finished.py(), finished.unbind());
    let mut config: SolverConfig = settings::read(&tables.0, "")?;
    config.network = settings::read(&tables.1, "")?;
    config.network.model = model.map(|it| it.model.clone());
    let (at_once, usual) = (threads::count(threads, rows.all.len()), config.limits().memory);
    config.memory.get_or_insert_with(|| usual.min(memory_for_searches(at_once) / at_once));
    // A network spreads one row over the cores that no other row has.
    let is_network = matches!(config.method, MethodName::Policy | MethodName::Beam);
    let cores = if is_network { threads::count(None, usize::MAX) } else { 1 };
    let threads = at_once.max(threads::count(threads, cores));
    let solver = Solver::new(config, &rows.all).map_err(|error| match error {
        SolverError::StableModel => {
            value_error("a model of stable moves needs stable=True, and no shorten")
        }
        _ => value_error(error),
    })?;

    let (rows, config) = (Vec::from_iter(rows.all.iter()), solver.config());
    let report = |outcomes: Vec<(usize, Outcome)>| {
        Python::attach(|py| {
            for (at, outcome) in outcomes {
                let memory = config.memory.filter(|_| outcome.memory_limited);
                finished
                    .bind(py)
                    .append((at, found(&outcome, config.kind_for(rows[at]), memory)))?;
            }
            py.check_signals()?;
            tick.call0(py)?;
            Ok(())
        })
    };
    py.detach(|| run::rows(&rows, threads, |row| solver.solve(row), report))
        .map_err(threads::exception)
}
