//! Searching for proofs, and replaying them.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use acgym_env::dataset::Row;
use acgym_env::{Certificate, CertifyError, InvalidSetting, Move, Presentation, Relator};
use acgym_search::priority::{Automorphic, Blocks};
use acgym_search::{
    Auto, Baseline, Greedy, Interrupt, Limits, Measure, Method, Outcome, Shortener,
};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use serde::Deserialize;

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

/// The keywords of `acgym.solve`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Search {
    method: Name,
    nodes: Option<u64>,
    max_length: Option<usize>,
    memory: Option<usize>,
    priority: Option<Order>,
    cyclic: bool,
    shorten: Option<Unit>,
    shorten_width: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Name {
    #[default]
    Auto,
    Greedy,
    GreedyAc,
    Bfs,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Order {
    Length,
    Automorphic,
    Blocks,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Unit {
    Moves,
    Steps,
}

impl Search {
    /// Refuses a keyword that would be ignored.
    fn check(&self) -> Result<(), InvalidSetting> {
        let refuse = |key, cause| Err(InvalidSetting::new(key, cause));
        if self.priority.is_some() && self.method != Name::Greedy {
            return refuse("priority", "is only for the method greedy");
        }
        if self.cyclic && !matches!(self.method, Name::GreedyAc | Name::Bfs) {
            return refuse("cyclic", "is only for the methods greedy-ac and bfs");
        }
        if self.shorten_width.is_some() && self.shorten.is_none() {
            return refuse("shorten_width", "needs shorten");
        }
        InvalidSetting::check("max_length", self.max_length.unwrap_or(1), 1..=Relator::CAPACITY)
    }

    fn limits(&self) -> Limits {
        let mut limits = Limits::nodes(self.nodes.unwrap_or(match self.method {
            Name::Auto => Auto::NODES,
            Name::Greedy => 10_000,
            Name::GreedyAc | Name::Bfs => 1_000_000,
        }));
        limits.max_length = self.max_length;
        limits.with_memory(self.memory.unwrap_or(limits.memory))
    }

    fn method(&self) -> Box<dyn Method + Send> {
        let (limits, cyclic) = (self.limits(), self.cyclic);
        let greedy = Greedy::new(limits);
        match (self.method, self.priority) {
            (Name::Auto, _) => Box::new(Auto::new(limits)),
            (Name::Greedy, None | Some(Order::Length)) => Box::new(greedy),
            (Name::Greedy, Some(Order::Automorphic)) => Box::new(greedy.with_priority(Automorphic)),
            (Name::Greedy, Some(Order::Blocks)) => Box::new(greedy.with_priority(Blocks)),
            (Name::GreedyAc, _) => Box::new(Baseline::greedy(limits).with_cyclic_reduction(cyclic)),
            (Name::Bfs, _) => {
                Box::new(Baseline::breadth_first(limits).with_cyclic_reduction(cyclic))
            }
        }
    }

    fn shortener(&self) -> Option<Shortener> {
        let shortener = Shortener::new(match self.shorten? {
            Unit::Moves => Measure::Moves,
            Unit::Steps => Measure::Steps,
        });
        let width = self.shorten_width.unwrap_or(Shortener::WIDTH);
        Some(shortener.with_width(width).with_memory(self.limits().memory))
    }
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
    let search: Search = settings::read(&search, "")?;
    search.check().map_err(value_error)?;
    let (method, shortener) = (search.method(), search.shortener());
    let solve = |start: &Presentation| {
        let mut outcome = method.solve(start)?;
        if let (Some(shortener), Ok(solution)) = (shortener, &mut outcome.result) {
            *solution = shortener.shorten(start, solution)?;
        }
        Ok(answer(&outcome))
    };
    py.detach(|| interruptibly(&rows.all, threads::count(threads, rows.all.len()), solve))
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
