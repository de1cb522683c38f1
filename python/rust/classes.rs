//! Grouping presentations under AC moves and automorphisms.

use std::num::NonZero;
use std::sync::mpsc::Sender;

use acgym_env::dataset::Row;
use acgym_env::notation::of_rank_2;
use acgym_jobs::run;
use acgym_jobs::solver::SolverConfig;
use acgym_search::memory_for_searches;
use pyo3::prelude::*;

use crate::error::value_error;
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
    let mut config: SolverConfig = settings::read(&limits, "")?;
    config.validate().map_err(value_error)?;
    config.memory.get_or_insert_with(|| memory_for_searches(1));
    let pair = |row: &Row| {
        of_rank_2(&row.presentation).map_err(|why| value_error(format!("row {:?}: {why}", row.id)))
    };
    let pairs = rows.all.iter().map(pair).collect::<PyResult<Vec<_>>>()?;
    let work = |_: &Sender<()>| acgym_search::classify(&pairs, config.limits(), |_| {});
    let watch = |_| Ok(Python::attach(|py| py.check_signals())?);
    let classes =
        py.detach(|| Ok(run::watched(threads::count(threads, pairs.len()), work, watch)??));
    let classes = classes.map_err(threads::exception)?;
    let members = classes.members.iter();
    Ok((
        classes.representatives.iter().map(|pair| spell(&pair.into())).collect(),
        members.map(|it| (it.class, serde_json::json!(it.witness.steps()).to_string())).collect(),
        classes.memory_limited,
    ))
}
