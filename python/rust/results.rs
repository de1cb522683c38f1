//! Results for Python: from a line of JSONL, and in other formats.

use acgym_env::results::{Flaw, Record, RecordError};
use acgym_jobs::Format;
use pyo3::prelude::*;

use crate::error::value_error;
use crate::proofs::VerifyError;

/// The entry for the result in a line, once that has been replayed.
pub fn restate(line: &str, format: Format) -> PyResult<String> {
    let record = Record::parse(line).map_err(|error| match error {
        RecordError::Version(_) => value_error(format!("cannot read {error}")),
        RecordError::Malformed(_) => value_error(error),
    })?;
    format.restate(record.versioned(), 0).map_err(|error| match error.downcast_ref() {
        Some(Flaw::False(fault)) => VerifyError::new_err(fault.clone()),
        _ => value_error(error.root_cause()),
    })
}

/// The line as the command line would write it.
#[pyfunction]
pub fn read_result(line: &str) -> PyResult<String> {
    restate(line, Format::Jsonl)
}

/// The page that `acgym solve --format html` would write for a result.
#[pyfunction]
pub fn page(line: &str) -> PyResult<String> {
    Ok(Format::Html.opening() + &restate(line, Format::Html)?)
}
