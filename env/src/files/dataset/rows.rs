//! The rows read so far, and the rules that hold between them.

use std::collections::HashMap;

use super::{Rank, Row};
use crate::text::{Cause, ReadError, excerpt};
use crate::{Balanced, ProofKind, notation};

/// The most rows in a dataset.
pub const MAX_ROWS: usize = 20_000_000;

/// The most letters in a dataset, over all its rows.
pub const MAX_TOTAL_LETTERS: usize = 500_000_000;

#[derive(Debug, thiserror::Error)]
#[error("there is no presentation in it")]
pub(super) struct EmptyTable;

impl ReadError {
    /// Whether the file is a table of no rows, as a command writes when it keeps none.
    pub fn is_of_empty_table(&self) -> bool {
        self.cause.is::<EmptyTable>()
    }
}

/// A row as its file has it.
pub(super) struct Written {
    pub id: Option<String>,
    pub presentation: Balanced,
    pub kind: Option<ProofKind>,
}

impl From<Balanced> for Written {
    fn from(presentation: Balanced) -> Self {
        Self { id: None, presentation, kind: None }
    }
}

pub(super) struct Rows {
    rank: Rank,
    rows: Vec<Row>,
    /// The line of each row.
    lines: Vec<u64>,
    letters: usize,
    any_named: bool,
}

impl Rows {
    pub(super) fn new(rank: Rank) -> Self {
        Self { rank, rows: Vec::new(), lines: Vec::new(), letters: 0, any_named: false }
    }

    /// The line of each row.
    pub(super) fn lines(&self) -> &[u64] {
        &self.lines
    }

    pub(super) fn push(&mut self, written: Written, line: u64) -> Result<&Row, Cause> {
        let Written { id, presentation, kind } = written;
        self.letters += presentation.total_length();
        if self.rows.len() == MAX_ROWS || self.letters > MAX_TOTAL_LETTERS {
            let limit = format!("{MAX_ROWS} rows or {MAX_TOTAL_LETTERS} letters");
            return Err(format!("the dataset is over the limit of {limit}: split it").into());
        }
        if id.as_ref().is_some_and(|id| id.contains('\0')) {
            return Err("the id holds a zero byte, which no text file can".into());
        }
        self.any_named |= id.is_some();
        if self.rank == Rank::Two && presentation.rank() != 2 {
            notation::of_rank_2(&presentation)?;
        }
        let row = Row::new(id.unwrap_or_else(|| self.rows.len().to_string()), presentation);
        self.rows.push(Row { kind: row.kind.or(kind), ..row });
        self.lines.push(line);
        Ok(&self.rows[self.rows.len() - 1])
    }

    /// Results refer to rows by id, so two rows may not share one.
    pub(super) fn finish(self, input: &str) -> Result<Vec<Row>, ReadError> {
        if self.rows.is_empty() {
            return Err(ReadError::new(input, None, "there is no presentation in it"));
        }
        // Ids that only go up, as numbers or as words, need no table.
        let goes_up = |a: &Row, b: &Row| (a.id.len(), &a.id) < (b.id.len(), &b.id);
        if self.any_named && !self.rows.is_sorted_by(goes_up) {
            let mut seen = HashMap::with_capacity(self.rows.len());
            for (row, &line) in self.rows.iter().zip(&self.lines) {
                if let Some(first) = seen.insert(&row.id, line) {
                    let id = excerpt(&row.id);
                    let cause = format!("the id `{id}` is already that of the row on line {first}");
                    return Err(ReadError::new(input, Some(line), cause));
                }
            }
        }
        Ok(self.rows)
    }
}
