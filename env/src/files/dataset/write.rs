//! Writing rows, a line each, in forms that [`load`](super::load) reads back.

use std::io::{self, Write};
use std::iter::repeat_n;

use super::{Origin, Row};
use crate::{Presentation, id};

/// The line above rows written by [`csv()`].
pub const CSV_HEADER: &str = "id,r1,r2";

/// Writes `3,xxYYY,xyxYXY`.
pub fn csv(out: &mut impl Write, row: &Row) -> io::Result<()> {
    let [r1, r2] = &row.presentation.relators;
    writeln!(out, "{},{r1},{r2}", id::to_csv(&row.id))
}

/// The two lines above rows made by [`generated`].
pub const GENERATED_HEADER: &str =
    "# acgym generated set, version 1\nid,r1,r2,source_id,source_r1,source_r2,x_image,y_image";

/// The line of a generated set for the image that `origin` gives.
pub fn generated(id: usize, origin: &Origin) -> String {
    let (source, [x, y]) = (origin.source(), origin.automorphism().images());
    let ([r1, r2], [s1, s2]) = (origin.image().relators, &source.presentation.relators);
    format!("{id},{r1},{r2},{},{s1},{s2},{x},{y}\n", id::to_csv(&source.id))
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
