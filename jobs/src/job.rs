//! What one `solve` asks, and which stored results answer it.

use std::collections::HashMap;
use std::fmt;

use acgym_env::dataset::Row;
use acgym_env::{Proof, ProofKind};
use anyhow::{Context, ensure};

use super::{Part, Record, Settings};
use acgym_search::{Outcome, Stop};

/// Proofs by the id of their row.
pub type Proofs = HashMap<String, Vec<Proof>>;

/// Some rows, and everything that could change their results.
pub struct Job<'a> {
    pub rows: &'a [Row],
    pub part: Option<Part>,
    pub settings: &'a Settings,
    /// The bytes for each row.
    pub memory: usize,
    /// The proofs that rows start from.
    pub earlier: &'a Proofs,
}

impl Job<'_> {
    /// The result for `row`, which is one of the job's own.
    pub fn record(&self, row: &Row, answer: &Outcome) -> Record {
        let place = self.part.zip(self.rows.element_offset(row)).map(|(part, at)| part.place(at));
        let memory = answer.memory_limited.then_some(self.memory);
        crate::record::of(row, answer, self.settings, place)
            .under(memory, checksum(self.earlier, &row.id))
    }

    /// Whether a stored `result` stands, or `row` is to be done again: it had other proofs to start
    /// from, or was cut short by less memory than there is now.
    ///
    /// # Errors
    ///
    /// If it is the work of another job, which this one must not replace.
    pub(super) fn reuses(&self, row: &Row, result: &Record) -> anyhow::Result<bool> {
        ensure!(row.presentation == result.relators, OF_NO_ROW);
        let theirs = result.settings.as_ref().context("a result that does not name its search")?;
        let Settings { method, options } = theirs;
        ensure!(
            theirs == self.settings,
            "a result of another search (--method {method} {options})"
        );
        ensure!(
            result.stable == (row.kind == Some(ProofKind::Stable)),
            "a result for another kind of proof than the row asks for"
        );
        let had_memory = match result.memory {
            Some(bytes) => bytes >= self.memory,
            None => result.reason != Some(Stop::Memory),
        };
        Ok(had_memory && result.from == checksum(self.earlier, &row.id))
    }
}

pub(super) const OF_NO_ROW: &str = "not a valid result for a row of this input";

/// Of the proofs that a row starts from, if it has any.
pub(super) fn checksum(earlier: &Proofs, id: &str) -> Option<u32> {
    let moves = Vec::from_iter(earlier.get(id)?.iter().map(Proof::moves));
    Some(crc32fast::hash(&serde_json::to_vec(&moves).expect("moves are numbers")))
}

/// The file is good work of this other part, so the user is not advised to overwrite it.
#[derive(Debug)]
pub(super) struct OtherShard(pub Option<Part>);

impl fmt::Display for OtherShard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a result of another --shard, input or --from: it was made ")?;
        match self.0 {
            Some(Part { index, count, rows, .. }) => {
                write!(f, "with --shard {index}/{count}, from an input of {rows} rows")
            }
            None => write!(f, "with no --shard"),
        }
    }
}
