//! The classes that some rows fall into.

use std::io::{self, Write};

use acgym_env::dataset::Row;
use acgym_env::{Presentation, Step, id};
use acgym_search::Classes;

#[derive(serde::Serialize)]
struct Json<'a> {
    version: u32,
    id: &'a str,
    relators: &'a Presentation,
    class: usize,
    representative: &'a Presentation,
    witness: &'a [Step],
}

/// Each class with its rows, for people.
pub fn text(out: &mut dyn Write, rows: &[Row], classes: &Classes) -> io::Result<()> {
    let mut members: Vec<_> = rows.iter().zip(&classes.members).collect();
    members.sort_by_key(|(_, member)| member.class);
    for members in members.chunk_by(|(_, a), (_, b)| a.class == b.class) {
        let class = members[0].1.class;
        writeln!(out, "class {class}: {}", classes.representatives[class])?;
        for (row, member) in members {
            writeln!(out, "  {}: {}", id::to_text(&row.id), row.presentation)?;
            writeln!(out, "    witness {}", serde_json::to_string(member.witness.steps())?)?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// One JSON object a row, with the witness that `verify` replays.
pub fn jsonl(out: &mut dyn Write, rows: &[Row], classes: &Classes) -> io::Result<()> {
    rows.iter().zip(&classes.members).try_for_each(|(row, member)| {
        let json = Json {
            version: 1,
            id: &row.id,
            relators: &row.pair(),
            class: member.class,
            representative: &classes.representatives[member.class],
            witness: member.witness.steps(),
        };
        writeln!(out, "{}", serde_json::to_string(&json)?)
    })
}
