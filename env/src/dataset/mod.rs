//! Named presentations, from the built-in sets or from users' files.

mod miller_schupp;

use std::path::Path;

use crate::Presentation;
use crate::text::{Lines, ReadError};

/// One presentation of a dataset.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The row's name in its file, or else its position from 0.
    pub id: String,
    /// The relators, freely reduced and otherwise as written.
    pub presentation: Presentation,
}

/// Why a dataset cannot be read: the file, the line and the cause.
pub type DatasetError = ReadError;

/// Whether `name` is that of a built-in set.
pub fn is_built_in(name: &str) -> bool {
    name == "ms1190"
}

/// The rows of a built-in set, of a file, of standard input (`-`), or of one presentation.
pub fn load(input: &str) -> Result<Vec<Row>, DatasetError> {
    let row = |position: usize, presentation| Row { id: position.to_string(), presentation };
    if is_built_in(input) {
        return Ok(miller_schupp::benchmark()
            .into_iter()
            .enumerate()
            .map(|(i, p)| row(i, p))
            .collect());
    }
    let mut lines = match input {
        "-" => Lines::new(std::io::stdin(), "standard input")?,
        _ if Path::new(input).exists() || !input.contains(',') => Lines::open(Path::new(input))?,
        _ => Lines::new(std::io::Cursor::new(input.to_owned()), input)?,
    };
    let mut rows = Vec::new();
    while lines.advance()? {
        let (id, r1, r2) = match lines.text().split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [""] | ["id", "r1", "r2", ..] => continue,
            [r1, r2] => (rows.len().to_string(), r1, r2),
            [id, r1, r2, ..] => (id.to_owned(), r1, r2),
            _ => return Err(lines.error("expected two relators")),
        };
        let presentation = Presentation::from_letters(r1, r2).map_err(|e| lines.error(e))?;
        rows.push(Row { id, presentation });
    }
    Ok(rows)
}
