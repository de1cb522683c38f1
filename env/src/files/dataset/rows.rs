//! The rows read so far, and the rules that hold between them.

use std::collections::HashMap;

use super::{MAX_ROWS, MAX_TOTAL_LETTERS, Row};
use crate::Presentation;
use crate::text::{Cause, ReadError, excerpt};

#[derive(Default)]
pub(super) struct Rows {
    rows: Vec<Row>,
    /// The line of each row.
    lines: Vec<u64>,
    letters: usize,
    any_named: bool,
}

impl Rows {
    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub(super) fn last(&self) -> Option<&Row> {
        self.rows.last()
    }

    pub(super) fn push(
        &mut self,
        id: Option<String>,
        presentation: Presentation,
        line: u64,
    ) -> Result<(), Cause> {
        self.letters += presentation.total_length();
        if self.rows.len() == MAX_ROWS || self.letters > MAX_TOTAL_LETTERS {
            let limit = format!("{MAX_ROWS} rows or {MAX_TOTAL_LETTERS} letters");
            return Err(format!("the dataset is over the limit of {limit}: split it").into());
        }
        if id.as_ref().is_some_and(|id| id.contains('\0')) {
            return Err("the id holds a zero byte, which no text file can".into());
        }
        self.any_named |= id.is_some();
        self.rows.push(Row { id: id.unwrap_or_else(|| self.rows.len().to_string()), presentation });
        self.lines.push(line);
        Ok(())
    }

    /// Results refer to rows by id, so two rows may not share one.
    pub(super) fn finish(self, input: &str) -> Result<Vec<Row>, ReadError> {
        if self.is_empty() {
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
