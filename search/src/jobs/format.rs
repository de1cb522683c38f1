//! The three ways to write a result.

use std::fmt::{self, Write};
use std::path::Path;

use acgym_env::dataset::Problem;
use acgym_env::{Balanced, Operation, ProofKind, StableMove, id};

use super::{Record, Settings, counted, submission};
use crate::{Answer, Stop};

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
    pub fn record(self, row: &Problem, answer: &Answer, settings: &Settings) -> String {
        match self {
            Self::Text => fmt::from_fn(|f| text(f, row, answer)).to_string(),
            Self::Jsonl => Record::new(row, answer, settings, None).to_line(),
            Self::Submission => submission::line(row, answer),
        }
    }
}

/// The first line of a row's paragraph.
pub(super) fn heading(row: &Problem) -> String {
    format!("{}: {}", id::to_text(&row.id), row.presentation)
}

fn text(out: &mut impl Write, row: &Problem, answer: &Answer) -> fmt::Result {
    writeln!(out, "{}", heading(row))?;
    let nodes = counted(answer.nodes, "node", "nodes");
    match &answer.result {
        Ok(proof) => {
            let how = if proof.kind() == ProofKind::Stable { "solved stably" } else { "solved" };
            let steps = answer.steps.unwrap_or(0);
            let moves = counted(proof.moves().len(), "move", "moves");
            writeln!(out, "  {how} in {} and {moves} ({nodes})", counted(steps, "step", "steps"))?;
            path(out, &row.presentation, proof.moves(), steps)?;
        }
        Err(stop @ Stop::NotTrivialGroup) => match row.presentation.determinant() {
            Some(it) => writeln!(out, "  {stop}: the exponent matrix has determinant {it}")?,
            None => writeln!(out, "  {stop}")?,
        },
        Err(stop) => {
            writeln!(out, "  {stop} ({nodes})")?;
            writeln!(out, "  shortest presentation reached: {}", answer.shortest)?;
        }
    }
    writeln!(out)
}

/// A line for each substitution, with its moves and where they lead, and one for the moves after.
/// The middle of a very long path is all on one line.
fn path(
    out: &mut impl Write,
    start: &Balanced,
    mut moves: &[StableMove],
    steps: usize,
) -> fmt::Result {
    const AT_EACH_END: usize = 2_500;
    let (mut at, mut lines) = (start.clone(), Vec::new());
    let mut hidden: Vec<StableMove> = Vec::new();
    for number in 1.. {
        let is_product = |step: &StableMove| matches!(step.operation(), Operation::Multiply { .. });
        let (label, mut taken) = match moves.iter().position(is_product) {
            _ if moves.is_empty() => break,
            Some(index) if number <= steps => (number.to_string(), index + 1),
            _ => ("end".to_owned(), moves.len()),
        };
        moves[..taken].iter().for_each(|&step| _ = at.apply(step));
        while let Some(&step) = moves.get(taken).filter(|&&step| reduces(step, &at)) {
            at.apply(step);
            taken += 1;
        }
        hidden.extend(moves.split_off(..taken).unwrap_or_default());
        if number <= AT_EACH_END || number + AT_EACH_END > steps {
            let words = at.relators().map(abridged).collect::<Vec<_>>().join(", ");
            let words = if at.rank() == 0 { "(empty)".to_owned() } else { words };
            lines.push((label, words, ids(&std::mem::take(&mut hidden), " ")));
        }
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
fn reduces(step: StableMove, at: &Balanced) -> bool {
    let Operation::Conjugate { relator, by } = step.operation() else { return false };
    matches!(at.relator(relator), &[first, .., last] if first == -by && last == by)
}

fn abridged(word: &[i8]) -> String {
    const SHOWN: usize = 64;
    if word.len() <= SHOWN {
        return Balanced::spell(word);
    }
    format!("{}… ({} letters)", Balanced::spell(&word[..SHOWN / 2]), word.len())
}

pub(super) fn ids(moves: &[StableMove], separator: &str) -> String {
    let mut text = String::new();
    for step in moves {
        let separator = if text.is_empty() { "" } else { separator };
        write!(text, "{separator}{}", step.id()).expect("a string takes any text");
    }
    text
}
