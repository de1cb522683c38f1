//! Splitting a row of CSV into cells.
//!
//! A table shares its file with titles and comments, people put spaces before quotes, and a quote
//! left open must be an error and not a long cell: so this is not left to a CSV crate.

use crate::text::{Cause, Lines, MAX_LINE_BYTES};

/// The cells of one row, without their quotes, and trimmed unless they had some.
pub(super) struct Cells {
    cells: Vec<String>,
    delimiter: char,
    /// From this column on, a `#` after a space starts a comment.
    comments_from: usize,
    in_quotes: bool,
}

impl Cells {
    pub(super) fn new(delimiter: char, comments_from: usize) -> Self {
        Self { cells: Vec::with_capacity(8), delimiter, comments_from, in_quotes: false }
    }

    /// The cells of a row that is all on one line.
    pub(super) fn of_line(mut self, line: &str) -> Option<Vec<String>> {
        self.split(line).ok()?;
        (!self.in_quotes).then_some(self.cells)
    }

    /// The cells of the row that begins on the current line. A quoted cell may hold line breaks.
    pub(super) fn read(mut self, lines: &mut Lines) -> Result<Vec<String>, Cause> {
        self.split(lines.text())?;
        while self.in_quotes {
            if !lines.advance()? || self.open_cell().len() > MAX_LINE_BYTES {
                return Err("a quote opened here is never closed".into());
            }
            self.open_cell().push_str(lines.break_before());
            self.split(lines.text())?;
        }
        Ok(self.cells)
    }

    fn open_cell(&mut self) -> &mut String {
        self.cells.last_mut().expect("a quote opens a cell")
    }

    fn split(&mut self, line: &str) -> Result<(), Cause> {
        let mut rest = Some(line);
        while let Some(text) = rest {
            rest = if self.in_quotes { self.quoted(text)? } else { self.bare(text) };
        }
        Ok(())
    }

    /// Takes a cell, or opens its quotes. Gives the rest of the line, if it goes on.
    fn bare<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let text = self.without_padding(text);
        if let Some(inside) = text.strip_prefix('"') {
            self.cells.push(String::new());
            self.in_quotes = true;
            return Some(inside);
        }
        let (mut cell, mut rest) =
            text.split_once(self.delimiter).map_or((text, None), |(cell, rest)| (cell, Some(rest)));
        if self.cells.len() >= self.comments_from
            && let Some(at) = if cell.starts_with('#') { Some(0) } else { cell.find(" #") }
        {
            (cell, rest) = (&cell[..at], None);
        }
        self.cells.push(cell.trim().to_owned());
        rest
    }

    /// Takes text up to the next quote. Gives the rest of the line, if it goes on.
    fn quoted<'a>(&mut self, text: &'a str) -> Result<Option<&'a str>, Cause> {
        let Some((inside, after)) = text.split_once('"') else {
            self.open_cell().push_str(text);
            return Ok(None);
        };
        self.open_cell().push_str(inside);
        if let Some(after) = after.strip_prefix('"') {
            self.open_cell().push('"');
            return Ok(Some(after));
        }
        self.in_quotes = false;
        match self.without_padding(after) {
            end if end.is_empty() || end.starts_with('#') => Ok(None),
            rest if self.delimiter == ' ' => Ok(Some(rest)),
            rest => match rest.strip_prefix(self.delimiter) {
                Some(rest) => Ok(Some(rest)),
                None => Err("a cell goes on after its closing quote: is a quote missing?".into()),
            },
        }
    }

    fn without_padding<'a>(&self, text: &'a str) -> &'a str {
        text.trim_start_matches(|c: char| c.is_whitespace() && (c == ' ' || c != self.delimiter))
    }
}
