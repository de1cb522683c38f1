//! Text files for Python: read as the command line reads them, and written whole or not at all.

use std::io;
use std::path::PathBuf;

use acgym_env::{output, text};
use acgym_jobs::Format;
use pyo3::prelude::*;

use crate::error::value_error;
use crate::results::restate;
use crate::rows::unreadable;

#[pyfunction]
pub fn read_lines(py: Python<'_>, path: PathBuf) -> PyResult<Vec<String>> {
    py.detach(|| text::lines(&path)?.collect::<Result<_, _>>()).map_err(unreadable)
}

/// Replays lines of JSONL, and writes them in the format that the name asks for.
#[pyfunction]
pub fn write_results(py: Python<'_>, path: PathBuf, lines: Vec<String>) -> PyResult<()> {
    let formats = [Format::Jsonl, Format::Gap, Format::Latex, Format::Html];
    let format = match output::extension(&path).filter(|it| output::is_promise(it)) {
        Some(extension) => formats.into_iter().find(|it| it.extensions().contains(&&*extension)),
        None => Some(Format::Jsonl),
    };
    let rule = "end the name in .jsonl, .g, .tex or .html, and then perhaps .gz";
    let format = format.ok_or_else(|| value_error(format!("{}: {rule}", path.display())))?;
    let entries = lines.iter().map(|line| restate(line, format)).collect::<PyResult<Vec<_>>>()?;
    let written = py.detach(|| output::replace_text(&path, |out| format.write(out, &entries)));
    written.map_err(|cause: io::Error| {
        io::Error::new(cause.kind(), format!("cannot write {}: {cause}", path.display())).into()
    })
}
