//! The ways to write results.
//!
//! A new format is a file here with a function `entry`, and a variant of [`Format`].

pub mod classes;
mod gap;
mod html;
pub(crate) mod jsonl;
mod latex;
mod steps;
pub mod submission;
pub(crate) mod text;

use std::fmt;
use std::io::{self, Write};

use acgym_env::results::Record;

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
    /// A document with each step as an equation
    Latex,
    /// A script for GAP, which checks every result and prints true
    Gap,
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
            Self::Gap => &["g", "gap"],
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
            Self::Gap => gap::OPENING.to_owned(),
            _ => String::new(),
        }
    }

    /// What comes after the last.
    pub fn closing(self) -> &'static str {
        match self {
            Self::Latex => latex::CLOSING,
            Self::Gap => gap::CLOSING,
            _ => "",
        }
    }

    /// One row's result: a line, or a paragraph that ends with an empty line. To fit a proof to a
    /// submission may take a search, within `memory` bytes.
    pub(crate) fn entry(self, record: &Record, memory: usize) -> anyhow::Result<String> {
        Ok(match self {
            Self::Text => fmt::from_fn(|f| text::entry(f, record)).to_string(),
            Self::Jsonl => record.to_line(),
            Self::Submission => submission::entry(record, memory)?,
            Self::Html => html::entry(record),
            Self::Latex => latex::entry(record),
            Self::Gap => gap::entry(record),
        })
    }

    /// One row's entry, once its stored result has been replayed. Only a submission uses `memory`.
    ///
    /// # Errors
    ///
    /// With a [`Flaw`](acgym_env::results::Flaw) if the result does not hold.
    pub fn restate(self, mut record: Record, memory: usize) -> anyhow::Result<String> {
        if let Some(proof) = jsonl::replay(&record)?.filter(|_| self != Self::Jsonl) {
            record.steps = Some(proof.substitutions(&record.relators));
        }
        self.entry(&record, memory)
    }
}
