//! Checking a file of proofs against the rows that they are for.
//!
//! The file may hold results of `solve` and `classify` as JSON, and submission lines.
//!
//! ```
//! use acgym_env::{dataset, solutions};
//!
//! let rows = dataset::load("xy, y")?;
//! let report = solutions::check_bytes(&rows, &b"0: [3]"[..], "my proof")?;
//! assert!(report.faults.is_empty() && report.certified[0]);
//! # Ok::<(), dataset::DatasetError>(())
//! ```

mod claim;
mod costs;

use std::collections::HashMap;
use std::fmt;
use std::io::Read;

use self::claim::{Claim, Goal, Step};
pub use self::costs::{Cost, Costs, costs};
use crate::dataset::Row;
use crate::proofs::Replay;
use crate::text::{Cause, Lines, ReadError, Record, comment, excerpt, is_filler};
use crate::{Presentation, id};

/// What a file of proofs came to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The number of certificates that replay.
    pub certificates: usize,
    /// The number of witnesses that replay.
    pub witnesses: usize,
    /// The number of results that say that they are unsolved, and so claim nothing.
    pub unsolved: usize,
    /// The proofs that do not hold, in the order of the file.
    pub faults: Vec<Fault>,
    /// For each row, whether a certificate of it replays.
    pub certified: Vec<bool>,
}

/// A proof that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The id that the proof is for.
    pub id: String,
    /// Its line in the file, from 1.
    pub line: u64,
    /// The first thing wrong with it. Moves are counted from 1.
    pub cause: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: id {}: {}", self.line, id::to_text(&self.id), self.cause)
    }
}

/// Replays every proof in a file, or in standard input for `-`.
///
/// # Errors
///
/// If the file cannot be read, or is empty. A bad proof is no error but a [`Fault`].
pub fn check(rows: &[Row], file: &str) -> Result<Report, ReadError> {
    check_lines(rows, Lines::open_or_stdin(file)?)
}

/// Like [`check`], for a stream of bytes that errors call `name`.
pub fn check_bytes(
    rows: &[Row],
    bytes: impl Read + Send + 'static,
    name: &str,
) -> Result<Report, ReadError> {
    check_lines(rows, Lines::new(bytes, name)?)
}

fn check_lines(rows: &[Row], mut lines: Lines) -> Result<Report, ReadError> {
    Judge::new(rows).read(&mut lines).map_err(|error| lines.explain(error))
}

const NOT_A_PROOF: &str = "expected a JSON result or a submission line, `id: [6, 4, 2]`, as \
                           written by --format jsonl or --format submission";

struct Judge<'a> {
    rows: &'a [Row],
    positions: HashMap<&'a str, usize>,
    /// The representative of each class, as its first good witness has it.
    classes: HashMap<String, Presentation>,
    report: Report,
}

impl<'a> Judge<'a> {
    fn new(rows: &'a [Row]) -> Self {
        Self {
            rows,
            positions: rows.iter().enumerate().map(|(index, row)| (&*row.id, index)).collect(),
            classes: HashMap::new(),
            report: Report { certified: vec![false; rows.len()], ..Report::default() },
        }
    }

    fn read(mut self, lines: &mut Lines) -> Result<Report, ReadError> {
        let mut buffer = String::new();
        let mut is_blank = true;
        while lines.advance()? {
            let line = lines.text();
            if is_filler(line) {
                continue;
            }
            // Comments alone are a submission: that of a search which solved nothing.
            is_blank = false;
            if comment(line).is_some() {
                continue;
            }
            if line.trim_start().starts_with(['{', '[']) {
                let record = Record::read(lines, 0, &mut buffer)?;
                record.for_each_object(lines.name(), |object, line| {
                    match Claim::from_object(object)? {
                        Some(claim) => self.judge(claim, line),
                        None => self.report.unsolved += 1,
                    }
                    Ok(())
                })?;
            } else {
                let (id, list) =
                    id::from_submission(line).ok_or_else(|| lines.error(NOT_A_PROOF))?;
                let (id, start) = (id.into_owned(), line.len() - list.len());
                let list = Record::read(lines, start, &mut buffer)?;
                let malformed = || ReadError::new(lines.name(), Some(list.line), NOT_A_PROOF);
                self.judge(Claim::from_submission(id, list).ok_or_else(malformed)?, list.line);
            }
        }
        if is_blank {
            return Err(ReadError::new(lines.name(), None, "there is no result in it"));
        }
        Ok(self.report)
    }

    fn judge(&mut self, claim: Claim, line: u64) {
        if let Err(cause) = self.admit(&claim) {
            self.report.faults.push(Fault { id: claim.id, line, cause: cause.to_string() });
        }
    }

    /// Counts a claim if it holds. Every replay starts from the input's row, never from the claim's.
    fn admit(&mut self, claim: &Claim) -> Result<(), Cause> {
        let position =
            *self.positions.get(&*claim.id).ok_or("the input has no row with this id")?;
        let start = &self.rows[position].presentation;
        if let Some(other) = claim.relators.as_ref().filter(|&relators| relators != start) {
            let [other, start] = [other, start].map(|pair| excerpt(&pair.to_string()));
            return Err(format!("the result is for ({other}), but the row is ({start})").into());
        }
        let replay = replay(start, claim)?;
        match &claim.goal {
            Goal::Trivial => {
                replay.ends_trivial()?;
                self.report.certificates += 1;
                self.report.certified[position] = true;
            }
            Goal::Representative { class, representative } => {
                replay.ends_at(representative)?;
                if let Some(class) = class {
                    let first = self.classes.entry(class.clone());
                    if first.or_insert_with(|| representative.clone()) != representative {
                        let class = excerpt(class);
                        return Err(
                            format!("class {class} has another representative above").into()
                        );
                    }
                }
                self.report.witnesses += 1;
            }
        }
        Ok(())
    }
}

fn replay(start: &Presentation, claim: &Claim) -> Result<Replay, Cause> {
    let steps =
        claim.steps.as_ref().ok_or("the result says that it is solved, but has no moves")?;
    let mut replay = Replay::new(start);
    for (number, step) in (1_u64..).zip(steps) {
        match (step, &claim.goal) {
            (Step::Move(step), _) => replay.make(*step)?,
            (Step::Images(images), Goal::Representative { .. }) => replay.substitute(images)?,
            (Step::Images(_), Goal::Trivial) => {
                let cause =
                    format!("move {number} is an automorphism, which only a witness may use");
                return Err(cause.into());
            }
            (Step::Other(text), _) => {
                return Err(format!("move {number} is `{text}`, and moves are 0 to 13").into());
            }
        }
    }
    Ok(replay)
}
