//! Searching for proofs, and replaying them.

use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{mem, thread};

use acgym_env::dataset::Row;
use acgym_env::{Proof, ProofKind, StableMove};
use acgym_search::{Interrupt, SearchConfig, memory_for_searches};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::model::Model;
use crate::results::{Found, found};
use crate::rows::{Relators, Rows, unspell};
use crate::settings::{self, Table};
use crate::solver::Solver;
use crate::threads;

pyo3::create_exception!(acgym, VerifyError, PyValueError, "The moves are not a certificate.");

/// How long Ctrl-C may wait.
pub const TICK: Duration = Duration::from_millis(50);

/// The numbers of moves.
pub type Moves = Vec<u16>;

pub fn numbers(proof: &Proof) -> Moves {
    proof.moves().iter().map(|step| step.id()).collect()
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
    let mut search: SearchConfig = settings::read(&tables.0, "")?;
    let (workers, usual) = (threads::count(threads, rows.all.len()), search.limits().memory);
    search.memory.get_or_insert_with(|| usual.min(memory_for_searches(workers) / workers));
    let stopped = Arc::new(AtomicBool::new(false));
    let solver = Solver::new(&search, &settings::read(&tables.1, "")?, model, stopped.clone())?;
    let each = (threads::count(threads, threads::count(None, usize::MAX)) / workers).max(1);
    let solve = |row: &Row| {
        let answer = solver.solve(row, &search, each)?;
        Ok(found(&answer, search.kind_for(row), search.memory.filter(|_| answer.memory_limited)))
    };
    let report = |results: Vec<(usize, Found)>| {
        Python::attach(|py| {
            results.into_iter().try_for_each(|result| finished.bind(py).append(result))?;
            py.check_signals()?;
            tick.call0(py).map(drop)
        })
    };
    py.detach(|| interruptibly(&rows.all, workers, &stopped, solve, report))
}

/// Solves on other threads, and meanwhile reports on this one. If that raises, as it does after
/// Ctrl-C, the searches are stopped before the exception goes on.
fn interruptibly(
    rows: &[Row],
    threads: usize,
    stopped: &AtomicBool,
    solve: impl Fn(&Row) -> anyhow::Result<Found> + Sync,
    report: impl Fn(Vec<(usize, Found)>) -> PyResult<()>,
) -> PyResult<()> {
    let (next, interrupt) = (AtomicUsize::new(0), Interrupt::default());
    let work = |results: mpsc::Sender<_>| loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let result = rows.get(index).and_then(|row| interrupt.heed(|| solve(row)));
        if result.is_none_or(|result| results.send((index, result)).is_err()) {
            break;
        }
    };
    thread::scope(|scope| {
        let supervise = || {
            let (sender, results) = mpsc::channel();
            for sender in std::iter::repeat_n(sender, threads) {
                thread::Builder::new().spawn_scoped(scope, || work(sender))?;
            }
            let (mut answers, mut checked) = (Vec::new(), Instant::now());
            loop {
                match results.recv_timeout(TICK) {
                    Ok((index, Ok(answer))) => answers.push((index, answer)),
                    Ok((index, Err(cause))) => {
                        let message =
                            format!("row {:?}: the search failed: {cause}", rows[index].id);
                        return Err(PyRuntimeError::new_err(message));
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return report(answers),
                }
                if checked.elapsed() >= TICK {
                    report(mem::take(&mut answers))?;
                    checked = Instant::now();
                }
            }
        };
        supervise().inspect_err(|_| {
            interrupt.raise();
            stopped.store(true, Ordering::Relaxed);
        })
    })
}
