//! Writing rows, a line each, in forms that [`load`](super::load) reads back.

use std::io::{self, Write};
use std::iter::repeat_n;

use super::Row;
use crate::{Presentation, id};

/// The line above rows written by [`csv()`].
pub const CSV_HEADER: &str = "id,r1,r2";

/// Writes `3,xxYYY,xyxYXY`.
pub fn csv(out: &mut impl Write, row: &Row) -> io::Result<()> {
    let [r1, r2] = &row.presentation.relators;
    writeln!(out, "{},{r1},{r2}", id::to_csv(&row.id))
}

/// Writes `{"id":"3","relators":["xxYYY","xyxYXY"]}`.
pub fn jsonl(out: &mut impl Write, row: &Row) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct Object<'a> {
        id: &'a str,
        relators: &'a Presentation,
    }
    serde_json::to_writer(&mut *out, &Object { id: &row.id, relators: &row.presentation })?;
    writeln!(out)
}

/// Writes `[1, 2, 0, -2, 0, 0]`: each relator padded to `width`, or to the longer one if that is
/// more. The id is left out.
pub fn padded(out: &mut impl Write, row: &Row, width: usize) -> io::Result<()> {
    let relators = &row.presentation.relators;
    let width = relators.iter().map(|word| word.len()).fold(width, usize::max);
    let tokens = relators.iter().flat_map(|word| {
        word.letters().iter().map(|letter| letter.token()).chain(repeat_n(0, width - word.len()))
    });
    out.write_all(b"[")?;
    for (index, token) in tokens.enumerate() {
        write!(out, "{}{token}", if index == 0 { "" } else { ", " })?;
    }
    out.write_all(b"]\n")
}
