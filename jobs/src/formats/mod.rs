//! The ways to write results.
//!
//! A new format is a file here with a function `entry`, and a variant of [`Format`].

pub mod classes;
mod html;
pub mod jsonl;
mod latex;
mod steps;
pub mod submission;
pub(crate) mod text;

use std::fmt;
use std::io::{self, Write};

use acgym_env::ProofKind;
use acgym_env::dataset::Row;
use acgym_env::results::Record;
use acgym_search::Outcome;

/// How to write the results of searches.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Format {
    /// Each path step by step, for people
    Text,
    /// One JSON object a row
    Jsonl,
    /// Lines for the ACC challenge, such as `id: [6, 4, 2]`
    Submission,
    /// One page that works offline, to step through each proof
    Html,
    /// A document with each chain of presentations
    Latex,
}

impl Format {
    /// The extensions of a file's name that ask for it.
    pub const fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Text => &["txt", "text", "log", "out"],
            Self::Jsonl => &["jsonl", "ndjson"],
            Self::Submission => &[],
            Self::Html => &["html", "htm"],
            Self::Latex => &["tex", "latex"],
        }
    }

    /// Writes a whole file of `entries`.
    pub fn write(self, out: &mut dyn Write, entries: &[String]) -> io::Result<()> {
        out.write_all(self.opening().as_bytes())?;
        entries.iter().try_for_each(|entry| out.write_all(entry.as_bytes()))?;
        out.write_all(self.closing().as_bytes())
    }

    /// What comes before the first result.
    pub fn opening(self) -> String {
        match self {
            Self::Html => html::opening(),
            Self::Latex => latex::OPENING.to_owned(),
            _ => String::new(),
        }
    }

    /// What comes after the last.
    pub fn closing(self) -> &'static str {
        if self == Self::Latex { latex::CLOSING } else { "" }
    }

    /// One row's result: a line, or a paragraph that ends with an empty line.
    pub fn entry(self, row: &Row, outcome: &Outcome) -> String {
        match self {
            Self::Text => fmt::from_fn(|f| text::entry(f, row, outcome)).to_string(),
            Self::Jsonl => jsonl::record(row, outcome).to_line(),
            Self::Submission => submission::entry(row, outcome),
            Self::Html => html::entry(row, outcome),
            Self::Latex => latex::entry(row, outcome),
        }
    }

    /// The outcome as this format can hold it, which may take a search within `memory` bytes.
    pub(crate) fn fit(self, row: &Row, outcome: Outcome, memory: usize) -> anyhow::Result<Outcome> {
        Ok(if self == Self::Submission { submission::fit(row, outcome, memory)? } else { outcome })
    }

    /// The entry for a stored result, once its proof has been replayed and made to fit.
    pub(crate) fn restate(self, record: &Record, memory: usize) -> anyhow::Result<String> {
        let outcome = jsonl::outcome(record)?;
        if self == Self::Jsonl {
            return Ok(record.to_line());
        }
        let mut row = Row::new(&record.id, record.relators.clone());
        row.kind = record.stable.then_some(ProofKind::Stable).or(row.kind);
        Ok(self.entry(&row, &self.fit(&row, outcome, memory)?))
    }
}
