//! The three ways to write a result.

use std::fmt::{self, Write};
use std::path::Path;

use acgym_env::dataset::Row;
use acgym_env::{Move, Presentation, Word, id};

use super::{Record, Settings, counted};
use crate::{Outcome, Solution, Stop};

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Format {
    /// Each path step by step, for people
    Text,
    /// One JSON object a row
    Jsonl,
    /// Lines for the ACC challenge, such as `id: [6, 4, 2]`
    Submission,
}

impl Format {
    pub fn suited_to(out: Option<&Path>) -> Self {
        match out.and_then(Path::extension) {
            Some(extension) if extension.eq_ignore_ascii_case("jsonl") => Self::Jsonl,
            _ => Self::Text,
        }
    }

    /// One row's result: a line, or in text a paragraph that ends with an empty line.
    pub fn record(self, row: &Row, outcome: &Outcome, settings: &Settings) -> String {
        match self {
            Self::Text => fmt::from_fn(|f| text(f, row, outcome)).to_string(),
            Self::Jsonl => Record::new(row, outcome, settings, None).to_line(),
            Self::Submission => submission(row, outcome),
        }
    }
}

fn submission(row: &Row, outcome: &Outcome) -> String {
    let id = id::to_submission(&row.id);
    match &outcome.result {
        Ok(solution) => format!("{id}: [{}]\n", ids(solution.certificate.moves(), ", ")),
        Err(stop) => format!("# {id}: {stop}\n"),
    }
}

/// The first line of a row's paragraph.
pub(super) fn heading(row: &Row) -> String {
    format!("{}: {}", id::to_text(&row.id), row.presentation)
}

fn text(out: &mut impl Write, row: &Row, outcome: &Outcome) -> fmt::Result {
    writeln!(out, "{}", heading(row))?;
    let nodes = counted(outcome.nodes, "node", "nodes");
    match &outcome.result {
        Ok(solution) => {
            let steps = counted(solution.steps, "step", "steps");
            let moves = counted(solution.certificate.moves().len(), "move", "moves");
            writeln!(out, "  solved in {steps} and {moves} ({nodes})")?;
            path(out, &row.presentation, solution)?;
        }
        Err(stop @ Stop::NotTrivialGroup) => {
            let determinant = row.presentation.determinant();
            writeln!(out, "  {stop}: the exponent matrix has determinant {determinant}")?;
        }
        Err(stop) => {
            writeln!(out, "  {stop} ({nodes})")?;
            writeln!(out, "  shortest presentation reached: {}", outcome.shortest)?;
        }
    }
    writeln!(out)
}

/// A line for each substitution, with its moves and where they lead, and one for the moves after.
fn path(out: &mut impl Write, start: &Presentation, solution: &Solution) -> fmt::Result {
    let (mut at, mut moves) = (start.clone(), solution.certificate.moves());
    let mut lines = Vec::new();
    while !moves.is_empty() {
        let product = moves.iter().position(|step| step.is_multiplication());
        let (label, mut taken) = match product {
            Some(index) if lines.len() < solution.steps => {
                ((lines.len() + 1).to_string(), index + 1)
            }
            _ => ("end".to_owned(), moves.len()),
        };
        moves[..taken].iter().for_each(|&step| at.apply(step));
        while let Some(&step) = moves.get(taken).filter(|&&step| reduces(step, &at)) {
            at.apply(step);
            taken += 1;
        }
        let words = at.relators.each_ref().map(abridged).join(", ");
        lines.push((label, words, ids(&moves[..taken], " ")));
        moves = &moves[taken..];
    }
    let Some(width) = lines.iter().map(|(_, words, _)| words.chars().count()).max() else {
        return Ok(());
    };
    writeln!(out, "  step  {:width$}  moves", "to")?;
    lines
        .iter()
        .try_for_each(|(step, words, moves)| writeln!(out, "  {step:>4}  {words:width$}  {moves}"))
}

/// Whether `step` strips a letter from both ends of a relator.
fn reduces(step: Move, at: &Presentation) -> bool {
    matches!(
        (step.conjugator(), at.relators[step.relator()].letters()),
        (Some(by), &[first, .., last]) if first == by.inverse() && last == by
    )
}

fn abridged(word: &Word) -> String {
    const SHOWN: usize = 64;
    if word.len() <= SHOWN {
        return word.to_string();
    }
    let start: Word = word.letters()[..SHOWN / 2].iter().copied().collect();
    format!("{start}… ({} letters)", word.len())
}

fn ids(moves: &[Move], separator: &str) -> String {
    moves.iter().map(|step| step.id().to_string()).collect::<Vec<_>>().join(separator)
}
