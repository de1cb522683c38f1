//! Text files for Python: read as the command line reads them, and written whole or not at all.

use std::io;
use std::path::PathBuf;

use acgym_env::{output, text};
use acgym_jobs::Format;
use pyo3::prelude::*;

use crate::error::value_error;
use crate::rows::unreadable;

#[pyfunction]
pub fn read_lines(py: Python<'_>, path: PathBuf) -> PyResult<Vec<String>> {
    py.detach(|| text::lines(&path)?.collect::<Result<_, _>>()).map_err(unreadable)
}

/// Writes JSON Lines, gzipped if the name ends in `.gz`.
#[pyfunction]
pub fn write_jsonl(py: Python<'_>, path: PathBuf, text: &str) -> PyResult<()> {
    let is_other = |it: &str| output::is_promise(it) && !Format::Jsonl.extensions().contains(&it);
    if output::extension(&path).is_some_and(|it| is_other(&it)) {
        let rule = "results are JSON Lines, so end the name in .jsonl or .jsonl.gz";
        return Err(value_error(format!("{}: {rule}", path.display())));
    }
    let written = py.detach(|| output::replace_text(&path, |out| out.write_all(text.as_bytes())));
    written.map_err(|cause: io::Error| {
        io::Error::new(cause.kind(), format!("cannot write {}: {cause}", path.display())).into()
    })
}
