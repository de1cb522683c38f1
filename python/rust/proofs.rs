//! Searching for proofs, and replaying them.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use acgym_env::dataset::Row;
use acgym_env::{Certificate, CertifyError, Move, Presentation};
use acgym_search::{Interrupt, Outcome, SearchConfig, memory_for_searches};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::rows::{Relators, Rows, spell, unspell};
use crate::settings::{self, Table};
use crate::{threads, value_error};

pyo3::create_exception!(acgym, VerifyError, PyValueError, "The moves are not a certificate.");

/// How long Ctrl-C may wait.
const TICK: Duration = Duration::from_millis(50);

/// The numbers of moves. Python would get `bytes` for a `Vec<u8>`.
pub type Moves = Vec<u16>;

pub fn numbers(certificate: &Certificate) -> Moves {
    certificate.moves().iter().map(|step| step.id().into()).collect()
}

/// Raises `VerifyError` unless the moves take the relators to exactly `(x, y)`.
#[pyfunction]
pub fn verify(py: Python<'_>, relators: Relators, moves: Vec<Bound<'_, PyAny>>) -> PyResult<()> {
    let start = unspell(&relators)?;
    let known = |(number, id): (usize, &Bound<'_, PyAny>)| {
        id.extract().ok().and_then(Move::from_id).ok_or_else(|| {
            VerifyError::new_err(format!("move {number} is {id:?}, and moves are 0 to 13"))
        })
    };
    let moves = (1..).zip(&moves).map(known).collect::<PyResult<Vec<_>>>()?;
    let replay = py.detach(|| acgym_env::verify(&start, &moves));
    replay.map_err(|fault| VerifyError::new_err(fault.to_string()))
}

/// The nodes; the steps and the moves, if solved; why not, as JSON; and the shortest presentation.
type Answer = (u64, Option<usize>, Option<Moves>, String, Relators);

fn answer(outcome: &Outcome) -> Answer {
    let steps = outcome.result.as_ref().ok().map(|solution| solution.steps);
    let reason = serde_json::json!(outcome.result.as_ref().err()).to_string();
    (outcome.nodes, steps, outcome.certificate().map(numbers), reason, spell(&outcome.shortest))
}

/// Searches every row.
#[pyfunction]
pub fn solve(
    py: Python<'_>,
    rows: &Rows,
    search: Table,
    threads: Option<NonZero<usize>>,
) -> PyResult<Vec<Answer>> {
    let mut search: SearchConfig = settings::read(&search, "")?;
    let (threads, usual) = (threads::count(threads, rows.all.len()), search.limits().memory);
    search.memory.get_or_insert_with(|| usual.min(memory_for_searches(threads) / threads));
    let (method, shortener) = (search.build().map_err(value_error)?, search.shortener());
    let solve = |start: &Presentation| {
        let mut outcome = method.solve(start)?;
        if let (Some(shortener), Ok(solution)) = (shortener, &mut outcome.result) {
            *solution = shortener.shorten(start, solution)?;
        }
        Ok(answer(&outcome))
    };
    py.detach(|| interruptibly(&rows.all, threads, solve))
}

/// Solves on other threads, and meanwhile lets Python handle its signals on this one. If a handler
/// raises, as that of Ctrl-C does, the searches are stopped before the exception goes on.
fn interruptibly(
    rows: &[Row],
    threads: usize,
    solve: impl Fn(&Presentation) -> Result<Answer, CertifyError> + Sync,
) -> PyResult<Vec<Answer>> {
    let (next, interrupt) = (AtomicUsize::new(0), Interrupt::default());
    let work = |results: mpsc::Sender<_>| loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let result = rows.get(index).and_then(|row| interrupt.heed(|| solve(&row.presentation)));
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
