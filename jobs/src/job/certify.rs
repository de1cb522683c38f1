//! Proofs for the rows of a dataset, found again by the search that chose them.

use std::collections::HashMap;
use std::io;

use acgym_env::dataset::{Origin, Row};
use acgym_env::results::{Record, Settings};
use acgym_env::{CertifyError, Presentation};
use acgym_search::enumerate::Descent;
use acgym_search::{Limits, Method, Outcome};

use crate::formats::jsonl;
use crate::run::{self, Tally};
use crate::solver::SolverConfig;

/// Hands `write` a JSONL result for each row, as a job does. `nodes` is the budget of each leg of
/// the search, and a row whose id is among the `origins` takes its proof from its source.
pub fn certify(
    rows: &[&Row],
    origins: &HashMap<String, Origin>,
    nodes: u64,
    threads: usize,
    write: impl FnMut(&str, &Tally) -> io::Result<()>,
) -> anyhow::Result<Tally> {
    let (descent, config) = (Descent::new(Limits::nodes(nodes)), SolverConfig::default());
    let solve = |row: &Row| {
        let search = |pair: &Presentation| match origins.get(&row.id) {
            Some(origin) => through(origin, pair, &descent),
            None => descent.solve(pair),
        };
        Ok(config.prover().prove(&row.presentation, config.kind_for(row), search)?)
    };
    let entry = |row: &Row, outcome: &Outcome| {
        let method =
            if origins.contains_key(&row.id) { "descent of the source" } else { "descent" };
        let settings = Settings { method: method.into(), options: format!("--nodes {nodes}") };
        Record { settings: Some(settings), ..jsonl::record(row, outcome) }.to_line()
    };
    run::in_order(rows, threads, solve, entry, write)
}

fn through(
    origin: &Origin,
    row: &Presentation,
    descent: &Descent,
) -> Result<Outcome, CertifyError> {
    let source = descent.solve(&origin.source().pair())?;
    Ok(match source.certificate() {
        Some(proof) => Outcome::solved(&row.into(), origin.certify(&proof)?.into(), source.nodes),
        None => Outcome::stopped(source.result.unwrap_err(), row, source.nodes),
    })
}
