//! A paragraph for a terminal, with a line for each step.

use std::fmt::{self, Write};

use acgym_env::results::{Record, Stop};
use acgym_env::{Balanced, StableMove, id};

use super::steps::{Step, findings, for_each_step, ids, nearest, verdict};
use crate::counted;

/// The first line of a row's paragraph, but for a target.
pub fn heading(id: &str, start: &Balanced) -> String {
    format!("{}: {start}", id::to_text(id))
}

pub fn entry(out: &mut impl Write, record: &Record) -> fmt::Result {
    let target = record.to.as_ref().map(|target| format!(" → {target}")).unwrap_or_default();
    writeln!(out, "{}{target}", heading(&record.id, &record.relators))?;
    let (verdict, mut findings) = (verdict(record), findings(record));
    let is_refuted = record.reason == Some(Stop::NotTrivialGroup);
    match is_refuted.then(|| findings.next()).flatten() {
        Some(why) => writeln!(out, "  {verdict}: {why}")?,
        None => writeln!(out, "  {verdict} ({})", counted(record.nodes, "node", "nodes"))?,
    }
    if let Some(shortest) = nearest(record) {
        writeln!(out, "  shortest presentation reached: {shortest}")?;
        if let Some(witness) = &record.witness {
            writeln!(out, "  by the witness {}", serde_json::json!(witness))?;
        }
    }
    findings.try_for_each(|finding| writeln!(out, "  {finding}"))?;
    path(out, record)?;
    writeln!(out)
}

/// A line for each substitution, with its moves and where they lead, and one for the moves after.
/// The middle of a very long path is all on one line.
fn path(out: &mut impl Write, record: &Record) -> fmt::Result {
    const AT_EACH_END: usize = 2_500;
    let (mut lines, mut hidden, steps) = (Vec::new(), Vec::new(), record.steps.unwrap_or(0));
    for_each_step(record, |Step { number, moves, after }| {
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
