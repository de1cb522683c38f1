//! A paragraph for a terminal, with a line for each step.

use std::fmt::{self, Write};

use acgym_env::dataset::Row;
use acgym_env::{Balanced, StableMove, id};
use acgym_search::{Outcome, Stop};

use super::steps::{Step, for_each_step, ids, verdict};
use crate::counted;

/// The first line of a row's paragraph.
pub fn heading(row: &Row) -> String {
    format!("{}: {}", id::to_text(&row.id), row.presentation)
}

pub fn entry(out: &mut impl Write, row: &Row, outcome: &Outcome) -> fmt::Result {
    writeln!(out, "{}", heading(row))?;
    let nodes = counted(outcome.nodes, "node", "nodes");
    match &outcome.result {
        Ok(proof) => {
            writeln!(out, "  {} ({nodes})", verdict(outcome, proof))?;
            path(out, &row.presentation, proof.moves(), outcome.steps.unwrap_or(0))?;
        }
        Err(stop @ Stop::NotTrivialGroup) => match row.presentation.determinant() {
            Some(it) => writeln!(out, "  {stop}: the exponent matrix has determinant {it}")?,
            None => writeln!(out, "  {stop}")?,
        },
        Err(stop) => {
            writeln!(out, "  {stop} ({nodes})")?;
            writeln!(out, "  shortest presentation reached: {}", outcome.shortest)?;
        }
    }
    writeln!(out)
}

/// A line for each substitution, with its moves and where they lead, and one for the moves after.
/// The middle of a very long path is all on one line.
fn path(out: &mut impl Write, start: &Balanced, moves: &[StableMove], steps: usize) -> fmt::Result {
    const AT_EACH_END: usize = 2_500;
    let (mut lines, mut hidden) = (Vec::new(), Vec::new());
    for_each_step(start, moves, steps, |Step { number, moves, after }| {
        hidden.extend_from_slice(moves);
        if number.is_none_or(|number| number <= AT_EACH_END || number + AT_EACH_END > steps) {
            let label = number.map_or("end".to_owned(), |number| number.to_string());
            let words = after.relators().map(abridged).collect::<Vec<_>>().join(", ");
            let words = if after.rank() == 0 { "(empty)".to_owned() } else { words };
            lines.push((label, words, ids(&std::mem::take(&mut hidden), " ")));
        }
    });
    let Some(width) = lines.iter().map(|(_, words, _)| words.chars().count()).max() else {
        return Ok(());
    };
    writeln!(out, "  step  {:width$}  moves", "to")?;
    lines
        .iter()
        .try_for_each(|(step, words, moves)| writeln!(out, "  {step:>4}  {words:width$}  {moves}"))
}

/// The moves in the last column of a line that [`entry`] wrote, if it is one of a path.
pub fn moves_on(line: &str) -> impl Iterator<Item = StableMove> {
    let column =
        line.strip_prefix("  ").and_then(|line| line.rsplit_once("  ")).unwrap_or_default().1;
    column.split(' ').map_while(|id| StableMove::from_id(id.parse().ok()?))
}

fn abridged(word: &[i8]) -> String {
    const SHOWN: usize = 64;
    if word.len() <= SHOWN {
        return Balanced::spell(word);
    }
    format!("{}… ({} letters)", Balanced::spell(&word[..SHOWN / 2]), word.len())
}
