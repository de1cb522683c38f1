//! Grouping presentations under AC moves and automorphisms.

use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};

use acgym_env::dataset::Row;
use acgym_env::notation::of_rank_2;
use acgym_search::{SearchConfig, memory_for_searches};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::error::value_error;
use crate::proofs::TICK;
use crate::rows::{Relators, Rows, spell};
use crate::settings::{self, Table};
use crate::threads;

/// The representatives; each row's class, and its witness as JSON; and whether memory ran out.
type Grouped = (Vec<Relators>, Vec<(usize, String)>, bool);

#[pyfunction]
pub fn classify(
    py: Python<'_>,
    rows: &Rows,
    limits: Table,
    threads: Option<NonZero<usize>>,
) -> PyResult<Grouped> {
    let mut config: SearchConfig = settings::read(&limits, "")?;
    config.validate().map_err(value_error)?;
    config.memory.get_or_insert_with(|| memory_for_searches(1));
    let pair = |row: &Row| {
        of_rank_2(&row.presentation).map_err(|why| value_error(format!("row {:?}: {why}", row.id)))
    };
    let pairs = rows.all.iter().map(pair).collect::<PyResult<Vec<_>>>()?;
    let classes = py.detach(|| {
        interruptibly(threads::count(threads, pairs.len()), |heed| {
            acgym_search::classify(&pairs, config.limits(), |_| heed())
        })
    })?;
    let classes = classes.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
    let members = classes.members.iter();
    Ok((
        classes.representatives.iter().map(|pair| spell(&pair.into())).collect(),
        members.map(|it| (it.class, serde_json::json!(it.witness.steps()).to_string())).collect(),
        classes.memory_limited,
    ))
}

/// Runs `work` on a new pool, while Python handles its signals on this thread. Once a handler has
/// raised, the function that `work` is given unwinds it.
fn interruptibly<T: Send>(
    threads: usize,
    work: impl FnOnce(&(dyn Fn() + Sync)) -> T + Send,
) -> PyResult<T> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    let pool =
        pool.map_err(|why| PyRuntimeError::new_err(format!("cannot start threads: {why}")))?;
    let (stopped, (sender, receiver)) = (AtomicBool::new(false), mpsc::channel());
    let heed = || {
        if stopped.load(Ordering::Relaxed) {
            panic::resume_unwind(Box::new(()));
        }
    };
    pool.in_place_scope(|scope| {
        scope.spawn(|_| _ = sender.send(panic::catch_unwind(AssertUnwindSafe(|| work(&heed)))));
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(done) => return Ok(done.unwrap_or_else(|cause| panic::resume_unwind(cause))),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                    .inspect_err(|_| stopped.store(true, Ordering::Relaxed))?,
                Err(RecvTimeoutError::Disconnected) => unreachable!("the sender outlives the loop"),
            }
        }
    })
}
