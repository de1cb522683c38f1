//! Searching for proofs, and replaying them.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use acgym_env::dataset::Problem;
use acgym_env::{CertifyError, Proof, ProofKind, StableMove};
use acgym_search::{Answer, Interrupt, Prover, SearchConfig, memory_for_searches};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::rows::{Relators, Rows, spell, unspell};
use crate::settings::{self, Table};
use crate::{threads, value_error};

pyo3::create_exception!(acgym, VerifyError, PyValueError, "The moves are not a certificate.");

/// How long Ctrl-C may wait.
const TICK: Duration = Duration::from_millis(50);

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

/// The nodes; the steps and the moves, if solved; whether the proof is to be stable; why there is
/// none, as JSON; and the shortest presentation.
type Found = (u64, Option<usize>, Option<Moves>, bool, String, Relators);

/// Searches every row.
#[pyfunction]
pub fn solve(
    py: Python<'_>,
    rows: &Rows,
    search: Table,
    threads: Option<NonZero<usize>>,
) -> PyResult<Vec<Found>> {
    let mut search: SearchConfig = settings::read(&search, "")?;
    let (threads, usual) = (threads::count(threads, rows.all.len()), search.limits().memory);
    search.memory.get_or_insert_with(|| usual.min(memory_for_searches(threads) / threads));
    let (method, prover) = (search.build().map_err(value_error)?, Prover::new(&search));
    let solve = |row: &Problem| {
        let kind = search.kind_for(row);
        let Answer { result, steps, nodes, shortest, .. } =
            prover.prove(&row.presentation, kind, |pair| method.solve(pair))?;
        let reason = serde_json::json!(result.as_ref().err()).to_string();
        let moves = result.as_ref().ok().map(numbers);
        Ok((nodes, steps, moves, kind == ProofKind::Stable, reason, spell(&shortest)))
    };
    py.detach(|| interruptibly(&rows.all, threads, solve))
}

/// Solves on other threads, and meanwhile lets Python handle its signals on this one. If a handler
/// raises, as that of Ctrl-C does, the searches are stopped before the exception goes on.
fn interruptibly(
    rows: &[Problem],
    threads: usize,
    solve: impl Fn(&Problem) -> Result<Found, CertifyError> + Sync,
) -> PyResult<Vec<Found>> {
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
            let (mut answers, mut checked) = (vec![None; rows.len()], Instant::now());
            loop {
                match results.recv_timeout(TICK) {
                    Ok((index, Ok(answer))) => answers[index] = Some(answer),
                    Ok((index, Err(cause))) => {
                        let message =
                            format!("row {:?}: the search failed: {cause}", rows[index].id);
                        return Err(PyRuntimeError::new_err(message));
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => {
                        return Ok(answers.into_iter().flatten().collect());
                    }
                }
                if checked.elapsed() >= TICK {
                    Python::attach(|py| py.check_signals())?;
                    checked = Instant::now();
                }
            }
        };
        supervise().inspect_err(|_| interrupt.raise())
    })
}
