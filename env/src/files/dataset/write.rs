//! Writing rows, a line each, in forms that [`load`](super::load) reads back.

use std::io::{self, Write};
use std::iter::{repeat, repeat_n};

use super::{Origin, Row};
use crate::{Balanced, id};

/// The line above rows of rank 2 written by [`csv()`].
pub const CSV_HEADER: &str = "id,r1,r2";

/// Writes `3,xxYYY,xyxYXY`.
pub fn csv(out: &mut impl Write, row: &Row) -> io::Result<()> {
    out.write_all(id::to_csv(&row.id).as_bytes())?;
    row.presentation.words().try_for_each(|word| write!(out, ",{word}"))?;
    writeln!(out)
}

/// The two lines above rows made by [`generated`].
pub const GENERATED_HEADER: &str =
    "# acgym generated set, version 1\nid,r1,r2,source_id,source_r1,source_r2,x_image,y_image";

/// The line of a generated set for the image that `origin` gives.
pub fn generated(id: usize, origin: &Origin) -> String {
    let (source, [x, y]) = (origin.source(), origin.automorphism().images());
    let ([r1, r2], [s1, s2]) = (origin.image().relators, source.pair().relators);
    format!("{id},{r1},{r2},{},{s1},{s2},{x},{y}\n", id::to_csv(&source.id))
}

/// Writes a table, with a column for each relator of the highest rank.
pub fn table(out: &mut impl Write, rows: &[Row]) -> io::Result<()> {
    let ranks = || rows.iter().map(|row| row.presentation.rank());
    let columns = ranks().max().unwrap_or(2);
    // Of two columns, an empty one would read as a slip.
    let counts = (columns == 2 && ranks().any(|rank| rank == 1))
        || rows.iter().any(|row| hides_its_rank(&row.presentation));
    let header: String = (1..=columns).map(|number| format!(",r{number}")).collect();
    writeln!(out, "id{header}{}", if counts { ",generators" } else { "" })?;
    for Row { id, presentation, .. } in rows {
        let cells = presentation.words().chain(repeat(String::new())).take(columns);
        out.write_all(id::to_csv(id).as_bytes())?;
        for cell in cells.chain(counts.then(|| presentation.rank().to_string())) {
            write!(out, ",{cell}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Writes `{"id":"3","relators":["xxYYY","xyxYXY"]}`.
pub fn jsonl(out: &mut impl Write, row: &Row) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct Object<'a> {
        id: &'a str,
        relators: &'a Balanced,
        #[serde(skip_serializing_if = "Option::is_none")]
        generators: Option<usize>,
    }
    let Row { id, presentation: relators, .. } = row;
    let generators = hides_its_rank(relators).then(|| relators.rank());
    serde_json::to_writer(&mut *out, &Object { id, relators, generators })?;
    writeln!(out)
}

/// Writes `[1, 2, 0, -2, 0, 0]`: each relator padded to `width`, or to the longest if that is
/// more. The id is left out. A list of rank 1 gets an odd width, which tells it from a pair.
pub fn padded(out: &mut impl Write, row: &Row, width: usize) -> io::Result<()> {
    let presentation = &row.presentation;
    let width = presentation.relators().map(<[i8]>::len).fold(width, usize::max);
    let width = width | usize::from(presentation.rank() == 1);
    let pad = |word: &[i8]| repeat_n(0, width - word.len());
    let tokens = presentation.relators().flat_map(|word| word.iter().copied().chain(pad(word)));
    out.write_all(b"[")?;
    for (index, token) in tokens.enumerate() {
        write!(out, "{}{token}", if index == 0 { "" } else { ", " })?;
    }
    out.write_all(b"]\n")
}

/// Whether a generator is in no relator, so that the words alone would read as unbalanced.
fn hides_its_rank(presentation: &Balanced) -> bool {
    let occurs = |generator| presentation.relators().flatten().any(|it| it.abs() == generator);
    presentation.rank() > 2 && !(1..=presentation.rank() as i8).all(occurs)
}
