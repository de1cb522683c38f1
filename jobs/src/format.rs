//! The ways to write a result.

use std::fmt;
use std::io::{self, Write};

use acgym_env::dataset::Row;

use super::display::{html, latex, text};
use super::{Settings, submission};
use acgym_search::Outcome;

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
    /// Writes a whole file of `records`.
    pub fn write(self, out: &mut dyn Write, records: &[String]) -> io::Result<()> {
        out.write_all(self.opening().as_bytes())?;
        records.iter().try_for_each(|record| out.write_all(record.as_bytes()))?;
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
    pub fn record(self, row: &Row, answer: &Outcome, settings: &Settings) -> String {
        match self {
            Self::Text => fmt::from_fn(|f| text::record(f, row, answer)).to_string(),
            Self::Jsonl => crate::record::of(row, answer, settings, None).to_line(),
            Self::Submission => submission::line(row, answer),
            Self::Html => html::record(row, answer),
            Self::Latex => latex::record(row, answer),
        }
    }
}
