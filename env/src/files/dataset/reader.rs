//! The one reader of datasets: it decides what each line of a file is.

use super::origin::Origins;
use super::rows::Rows;
use super::table::Table;
use super::{Row, object};
use crate::notation;
use crate::text::{Cause, Lines, ReadError, Record, comment, is_filler};

/// The most lines of a title.
const MAX_TITLE_LINES: usize = 20;

const TITLE_ADVICE: &str = "a table needs a header with the columns r1 and r2, and a title needs \
                            such a header below it or a # before it";

pub(super) fn read(lines: Lines, origins: Option<&mut Origins<'_>>) -> Result<Vec<Row>, ReadError> {
    let mut reader = Reader {
        lines,
        rows: Rows::default(),
        origins,
        record: String::new(),
        table: None,
        commented_header: None,
        title: Vec::new(),
    };
    reader.all_lines().map_err(|error| reader.lines.explain(error))?;
    reader.rows.finish(reader.lines.name())
}

struct Reader<'a, 'b> {
    lines: Lines,
    rows: Rows,
    origins: Option<&'a mut Origins<'b>>,
    record: String,
    table: Option<Table>,
    /// A header behind a `#`, as NumPy writes it. It counts if the first row needs it.
    commented_header: Option<Table>,
    /// Why each of the first lines is no presentation. They are a title only if a header follows:
    /// otherwise a slip in the first row would lose it without a word.
    title: Vec<ReadError>,
}

impl Reader<'_, '_> {
    fn all_lines(&mut self) -> Result<(), ReadError> {
        while self.lines.advance()? {
            self.line()?;
        }
        self.refuse_title()
    }

    fn line(&mut self) -> Result<(), ReadError> {
        let line = self.lines.text();
        if is_filler(line) {
            return Ok(());
        }
        if comment(line).is_some() {
            return self.comment();
        }
        if let Some(header) = Table::from_header(line).transpose()
            && !self.table.as_ref().is_some_and(|current| current.accepts(line))
        {
            return match header {
                Ok(table) => self.begin(table),
                Err(cause) => self.maybe_title(self.lines.error(cause)),
            };
        }
        if let Some(table) = self.commented_header.take()
            && table.accepts(line)
            && (table.names_ids() || notation::parse(line).is_err())
        {
            self.begin(table)?;
        }
        if let Some(table) = &self.table {
            let line = self.lines.number();
            let pushed = table.read(&mut self.lines).and_then(|cells| {
                let (id, presentation) = table.parse(&cells)?;
                self.lines.check_id(id.as_deref())?;
                self.rows.push(id, presentation, line)?;
                match (&mut self.origins, self.rows.last(), table.origin(&cells)) {
                    (Some(origins), Some(row), Some(cells)) => origins.read(row, cells),
                    _ => Ok(()),
                }
            });
            return pushed.map_err(|cause| located(cause, &self.lines, line));
        }
        match self.record() {
            Ok(()) => self.refuse_title(),
            Err(error) if is_prose(&self.record) => {
                self.maybe_title(error.with_advice(TITLE_ADVICE))
            }
            Err(error) => self.maybe_title(error),
        }
    }

    fn begin(&mut self, table: Table) -> Result<(), ReadError> {
        if self.table.is_none() && !self.rows.is_empty() {
            let cause =
                "what is above this header could be rows or a title: put a # before a title";
            return Err(self.lines.error(cause));
        }
        self.table = Some(table);
        self.title.clear();
        Ok(())
    }

    /// Holds an error back while its line could still be part of a title.
    fn maybe_title(&mut self, error: ReadError) -> Result<(), ReadError> {
        if self.table.is_some() || !self.rows.is_empty() || self.title.len() == MAX_TITLE_LINES {
            return self.refuse_title().and(Err(error));
        }
        self.title.push(error);
        Ok(())
    }

    fn comment(&mut self) -> Result<(), ReadError> {
        let comment = comment(self.lines.text()).unwrap_or_default();
        let could_be_row = |table: &Table| {
            !comment.starts_with(char::is_whitespace) && table.accepts(self.lines.text())
        };
        if self.table.as_ref().is_some_and(could_be_row) {
            return Err(self.lines.error(
                "this could be a row or a comment: quote its first cell, or put a space after the \
                 comment's mark",
            ));
        }
        if self.table.is_none()
            && self.rows.is_empty()
            && let Ok(Some(header)) = Table::from_header(comment)
        {
            self.commented_header = Some(header);
        }
        Ok(())
    }

    /// Reads a presentation, an object, or a list of either.
    fn record(&mut self) -> Result<(), ReadError> {
        let Self { lines, rows, record, .. } = self;
        let record = Record::read(lines, 0, record)?;
        if record.has_objects() {
            return record.for_each_object(lines.name(), |object, line| {
                let id = object.id()?;
                lines.check_id(id.as_deref())?;
                rows.push(id, object::row(object)?, line)
            });
        }
        let mut push = |record: Record<'_>, parsed: Result<_, notation::NotationError>| {
            let pushed = parsed.map_err(Cause::from).and_then(|p| rows.push(None, p, record.line));
            pushed.map_err(|cause| located(cause, lines, record.line))
        };
        let parsed = notation::parse(record.text);
        if parsed.is_err()
            && let Some(items) = record.items()
            && notation::are_presentations(items.iter().map(|item| item.text))
        {
            return items.into_iter().try_for_each(|item| push(item, notation::parse(item.text)));
        }
        push(record, parsed)
    }

    fn refuse_title(&mut self) -> Result<(), ReadError> {
        self.title.drain(..).next().map_or(Ok(()), Err)
    }
}

/// Whether a line that is no presentation looks like a title, a header, or a row that lacks one.
fn is_prose(line: &str) -> bool {
    let is_foreign = |c: char| c.is_alphabetic() && !"xyzabcXYZABC".contains(c);
    let is_numbered = line.starts_with(|c: char| c.is_ascii_digit()) && line.contains(['x', 'X']);
    !line.contains(['[', '{', '<', '(']) && (is_numbered || line.contains(is_foreign))
}

/// Places a cause at a line, unless it knows its own.
fn located(cause: Cause, lines: &Lines, line: u64) -> ReadError {
    cause.downcast().map_or_else(|cause| ReadError::new(lines.name(), Some(line), cause), |e| *e)
}
