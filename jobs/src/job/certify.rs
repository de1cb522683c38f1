//! Proofs for the rows of a dataset, found again by the search that chose them.

use std::collections::HashMap;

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
    write: impl FnMut(&str, &Tally) -> anyhow::Result<()>,
) -> anyhow::Result<Tally> {
    let (descent, config) = (Descent::new(Limits::nodes(nodes)), SolverConfig::default());
    let solve = |row: &Row| {
        let search = |pair: &Presentation| match origins.get(&row.id) {
            Some(origin) => through(origin, pair, &descent),
            None => descent.solve(pair),
        };
        let kind = config.kind_for(row);
        let outcome = config.prover().prove(&row.presentation, kind, search)?;
        let method =
            if origins.contains_key(&row.id) { "descent of the source" } else { "descent" };
        let settings = Settings { method: method.into(), options: format!("--nodes {nodes}") };
        let record = jsonl::of_outcome(row, kind, &outcome, config.limits().memory);
        let record = Record { settings: Some(settings), ..record };
        Ok((record.to_line(), record))
    };
    run::in_order(rows, threads, solve, write)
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
