//! Results for Python: from a line of JSONL, and as a page.

use acgym_env::ProofKind;
use acgym_env::dataset::Row;
use acgym_env::results::{Record, RecordError};
use acgym_jobs::formats::{Format, jsonl};
use acgym_search::Outcome;
use pyo3::prelude::*;

use crate::error::value_error;
use crate::proofs::{Found, VerifyError, found};
use crate::rows::{Relators, spell};

/// The result in a line, and its outcome once the proof has been replayed.
fn read(line: &str) -> PyResult<(Record, Outcome)> {
    let record = Record::parse(line).map_err(|error| match error {
        RecordError::Version(_) => value_error(format!("cannot read {error}")),
        RecordError::Malformed(_) => value_error(error),
    })?;
    let outcome = jsonl::outcome(&record).map_err(|error| {
        let rule = "a result has `moves` if it is solved, and else `reason` and `shortest`";
        match error.downcast::<acgym_env::VerifyError>() {
            Ok(fault) => VerifyError::new_err(fault.to_string()),
            Err(_) => value_error(rule),
        }
    })?;
    Ok((record, outcome))
}

/// The id, the relators and the rest of a result.
#[pyfunction]
pub fn read_result(line: &str) -> PyResult<(String, Relators, Found)> {
    let (record, mut outcome) = read(line)?;
    outcome.steps = outcome.steps.and(record.steps);
    let kind = ProofKind::stable_if(record.stable);
    Ok((record.id, spell(&record.relators), found(&outcome, kind, record.memory)))
}

/// The page that `acgym show` would write for a result.
#[pyfunction]
pub fn page(line: &str) -> PyResult<String> {
    let (record, outcome) = read(line)?;
    let row = Row::new(record.id, record.relators);
    Ok(Format::Html.opening() + &Format::Html.entry(&row, &outcome))
}
