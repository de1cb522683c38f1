//! The one reader of datasets: it decides what each line of a file is.

use super::headerless::{self, ABOVE_HEADER, MAX_TITLE_LINES};
use super::listing::Listing;
use super::origin::Origins;
use super::rows::{EmptyTable, Rows, Written};
use super::table::Table;
use super::{Rank, Row, object};
use crate::Balanced;
use crate::notation::{Notation, NotationError, Script};
use crate::text::{Cause, Lines, MAX_LINE_BYTES, ReadError, Record, comment, is_filler};

const TITLE_ADVICE: &str = "a table needs a header with the columns r1 and r2, and a title needs \
                            such a header below it or a # before it";

pub(super) fn read(
    lines: Lines,
    notation: Notation,
    rank: Rank,
    origins: Option<&mut Origins<'_>>,
) -> Result<Vec<Row>, ReadError> {
    let mut reader = Reader {
        lines,
        notation,
        rows: Rows::new(rank),
        origins,
        script: Script::new(notation),
        listing: None,
        record: String::new(),
        table: None,
        commented_header: None,
        title: Vec::new(),
        possible_header: None,
        has_ids: None,
    };
    while reader.lines.advance()? {
        reader.line()?;
    }
    reader.end_listing()?;
    reader.refuse_title()?;
    if let Some(error) = reader.possible_header.filter(|_| reader.rows.lines().len() > 1) {
        return Err(error);
    }
    // JSON Lines has no header, so with no rows only its name is left.
    let name = reader.lines.name().trim_end_matches(".gz");
    let is_table = reader.table.is_some() || name.ends_with(".jsonl") || name.ends_with(".ndjson");
    if is_table && reader.rows.lines().is_empty() {
        return Err(ReadError::new(reader.lines.name(), None, EmptyTable));
    }
    reader.rows.finish(reader.lines.name())
}

struct Reader<'a, 'b> {
    lines: Lines,
    notation: Notation,
    rows: Rows,
    origins: Option<&'a mut Origins<'b>>,
    script: Script,
    listing: Option<Listing>,
    record: String,
    table: Option<Table>,
    /// A header behind a `#`, as NumPy writes it. It counts if the first row needs it.
    commented_header: Option<Table>,
    /// Why each of the first lines is no presentation. They are a title only if a header or a
    /// listing follows: otherwise a slip in the first row would lose it without a word.
    title: Vec<ReadError>,
    /// The refusal of a first row such as `a,b`, if others follow.
    possible_header: Option<ReadError>,
    /// Whether the lines outside tables begin with ids. The first settles it.
    has_ids: Option<bool>,
}

impl Reader<'_, '_> {
    fn line(&mut self) -> Result<(), ReadError> {
        let line = self.lines.text();
        if is_filler(line) {
            return Ok(());
        }
        if comment(line).is_some() {
            return self.comment();
        }
        if self.table.is_some() {
            return self.line_of_table();
        }
        if self.listing.as_mut().is_some_and(|listing| listing.take(line, self.notation)) {
            return Ok(());
        }
        self.end_listing()?;
        let line = self.lines.text();
        self.listing =
            Listing::begin(line, self.lines.number()).filter(|_| !self.script.is_begun());
        if self.listing.is_some() {
            return Ok(());
        }
        if self.script.takes(line) {
            return self.statements();
        }
        match Table::from_header(line, self.notation) {
            Ok(Some(table)) => return self.begin(table),
            Ok(None) => {}
            Err(cause) => return self.maybe_title(self.lines.error(cause), true),
        }
        if let Some(mut table) = self.commented_header.take()
            && table.accepts(line)
            && (table.names_ids() || self.notation.parse(line).is_err())
        {
            self.begin(table)?;
            return self.line_of_table();
        }
        match self.record() {
            Ok(()) => self.refuse_title(),
            Err(mut error) => {
                if headerless::has_other_cells(&self.record) {
                    error = error.with_advice(TITLE_ADVICE);
                }
                self.maybe_title(error, headerless::is_prose(&self.record))
            }
        }
    }

    /// Reads a row of the table, or the header of another.
    fn line_of_table(&mut self) -> Result<(), ReadError> {
        let Self { table: Some(table), lines, rows, origins, .. } = self else { return Ok(()) };
        let line = lines.number();
        let mut read = || {
            if table.takes_header(lines.text())? {
                return Ok(());
            }
            let (row, cells) = table.read(lines)?;
            match origins.as_mut().zip(table.origin(&cells)) {
                Some((origins, cells)) => {
                    let presentation = row.presentation.clone();
                    origins.read(&rows.push(row, line)?.id, &presentation, cells)
                }
                None => rows.push(row, line).map(drop),
            }
        };
        read().map_err(|cause| located(cause, &self.lines, line))
    }

    /// Reads the statements of a script that begin on this line.
    fn statements(&mut self) -> Result<(), ReadError> {
        let (line, mut bytes) = (self.lines.number(), 0);
        let mut read = || loop {
            for presentation in self.script.read(self.lines.text())? {
                self.rows.push(presentation.into(), line)?;
            }
            bytes += self.lines.text().len();
            if !self.script.is_pending() {
                return Ok(());
            } else if bytes > MAX_LINE_BYTES || !self.lines.advance()? {
                return Err(Cause::from("what is opened here is never closed"));
            }
        };
        let read = read();
        self.refuse_title()?;
        read.map_err(|cause| located(cause, &self.lines, line))
    }

    fn end_listing(&mut self) -> Result<(), ReadError> {
        let Some(listing) = self.listing.take() else { return Ok(()) };
        let row = listing.presentation(self.notation);
        match row.and_then(|row| self.rows.push(row.into(), listing.line).map(drop)) {
            Ok(()) => {
                self.title.clear();
                Ok(())
            }
            Err(cause) => self
                .maybe_title(located(cause, &self.lines, listing.line), listing.lacks_relators()),
        }
    }

    fn begin(&mut self, table: Table) -> Result<(), ReadError> {
        if let Some(&first) = self.rows.lines().first() {
            return Err(ReadError::new(self.lines.name(), Some(first), ABOVE_HEADER));
        }
        self.table = Some(table);
        self.title.clear();
        Ok(())
    }

    /// Holds an error back while its line could still be part of a title.
    fn maybe_title(&mut self, error: ReadError, is_prose: bool) -> Result<(), ReadError> {
        self.title.push(error);
        let may_be =
            is_prose && self.rows.lines().is_empty() && self.title.len() <= MAX_TITLE_LINES;
        if may_be { Ok(()) } else { self.refuse_title() }
    }

    fn refuse_title(&mut self) -> Result<(), ReadError> {
        self.title.drain(..).next().map_or(Ok(()), Err)
    }

    fn comment(&mut self) -> Result<(), ReadError> {
        let line = self.lines.text();
        if let Some(table) = &mut self.table {
            return table.check_comment(line).map_err(|cause| self.lines.error(cause));
        }
        if self.rows.lines().is_empty()
            && let Some(Ok(Some(header))) =
                comment(line).map(|it| Table::from_header(it, self.notation))
        {
            self.commented_header = Some(header);
        }
        Ok(())
    }

    /// Reads a presentation, an object, or a list of either.
    fn record(&mut self) -> Result<(), ReadError> {
        let Self { lines, rows, record, notation, possible_header, has_ids, .. } = self;
        let record = Record::read(lines, 0, record)?;
        if record.has_objects() {
            return record.for_each_object(lines.name(), |object, line| {
                rows.push(object::row(object, *notation)?, line).map(drop)
            });
        }
        let parsed = notation.parse(record.text);
        if parsed.is_err()
            && let Some(items) = record.items()
            && notation.are_presentations(items.iter().map(|item| item.text))
        {
            return items.into_iter().try_for_each(|item| {
                let row = notation.parse(item.text).map_err(Cause::from);
                let pushed = row.and_then(|row| rows.push(row.into(), item.line).map(drop));
                pushed.map_err(|cause| located(cause, lines, item.line))
            });
        }
        let mut push = |parsed: Result<Balanced, NotationError>| {
            let (row, words): (Written, _) = match parsed {
                Ok(row) => (row.into(), record.text),
                Err(error) => headerless::with_id(record.text, *notation, error, *has_ids)?,
            };
            if *has_ids.get_or_insert(row.id.is_some()) != row.id.is_some() {
                return Err(Cause::from(
                    "some lines begin with an id and some do not: give one to all, or add a header",
                ));
            }
            if rows.lines().is_empty() {
                let doubt = headerless::check_first(&row, words).err();
                *possible_header = doubt.map(|cause| located(cause, lines, record.line));
            }
            rows.push(row, record.line).map(drop)
        };
        push(parsed).map_err(|cause| located(cause, lines, record.line))
    }
}

/// Places a cause at a line, unless it knows its own.
fn located(cause: Cause, lines: &Lines, line: u64) -> ReadError {
    cause.downcast().map_or_else(|cause| ReadError::new(lines.name(), Some(line), cause), |e| *e)
}
