//! Tables: a header that names the columns, then a presentation a row.

use super::cells::Cells;
use super::{PRESENTATION_FIELDS, R1_FIELDS, R2_FIELDS, R3_FIELDS, origin};
use crate::text::{Cause, ID_FIELDS, Lines, field_name};
use crate::{Presentation, id, notation};

/// Where a table keeps what.
pub(super) struct Table {
    delimiter: char,
    width: usize,
    id: Option<usize>,
    relators: Columns,
    /// The columns of [`origin::FIELDS`], in a generated set.
    origin: Option<[usize; 5]>,
}

enum Columns {
    Apart { r1: usize, r2: usize, r3: Option<usize> },
    Together(usize),
}

/// The delimiter of a table of one column: no line holds it.
const NO_DELIMITER: char = '\n';

impl Table {
    /// The table that this line is the header of, if it is one.
    pub(super) fn from_header(line: &str) -> Result<Option<Self>, Cause> {
        // Every name of a column of relators has an r, which spares most rows the splitting.
        if line.starts_with(['[', '{']) || memchr::memchr2(b'r', b'R', line.as_bytes()).is_none() {
            return Ok(None);
        }
        let mut tables =
            [NO_DELIMITER, ',', ';', '\t', '|', ' '].into_iter().filter_map(|delimiter| {
                let cells = Cells::new(delimiter, usize::MAX).of_line(line.trim_end())?;
                Self::from_names(delimiter, cells.iter().map(|cell| field_name(cell)).collect())
                    .transpose()
            });
        tables.next().transpose()
    }

    fn from_names(delimiter: char, names: Vec<String>) -> Result<Option<Self>, Cause> {
        let column =
            |fields: &[&str]| fields.iter().find_map(|f| names.iter().position(|n| n == f));
        let origin: Option<Vec<_>> = origin::FIELDS.iter().map(|&field| column(&[field])).collect();
        let origin = origin.and_then(|columns| columns.try_into().ok());
        let (id, r3) = (column(&ID_FIELDS), column(&R3_FIELDS));
        let (relators, mut used) =
            match (column(&R1_FIELDS), column(&R2_FIELDS), column(&PRESENTATION_FIELDS)) {
                (Some(r1), Some(r2), _) => (Columns::Apart { r1, r2, r3 }, vec![r1, r2]),
                (_, _, Some(both)) => (Columns::Together(both), vec![both]),
                (Some(_), None, _) | (None, Some(_), _) if delimiter != ' ' && names.len() > 1 => {
                    return Err("the header needs both of the columns r1 and r2".into());
                }
                _ => return Ok(None),
            };
        used.extend(id);
        if delimiter == ' ' && used.len() < names.len() {
            // A sentence that mentions r1 and r2 is a title.
            return Ok(None);
        }
        let mut used = used.into_iter().map(|column| &names[column]);
        match used.find(|&name| names.iter().filter(|&other| other == name).count() > 1) {
            Some(name) => Err(format!("the header has two columns named `{name}`").into()),
            None => Ok(Some(Self { delimiter, width: names.len(), id, relators, origin })),
        }
    }

    pub(super) fn names_ids(&self) -> bool {
        self.id.is_some()
    }

    fn cells(&self) -> Cells {
        let last = self.width - 1;
        Cells::new(self.delimiter, if self.id == Some(last) { self.width } else { last })
    }

    /// The cells of the row that begins on the current line.
    pub(super) fn read(&self, lines: &mut Lines) -> Result<Vec<String>, Cause> {
        self.cells().read(lines)
    }

    /// The cells of a row's origin, if the table has them.
    pub(super) fn origin<'a>(&self, cells: &'a [String]) -> Option<[&'a str; 5]> {
        Some(self.origin?.map(|column| cells.get(column).map_or("", String::as_str)))
    }

    /// Whether the line would be a good row.
    pub(super) fn accepts(&self, line: &str) -> bool {
        self.cells().of_line(line).is_some_and(|cells| self.parse(&cells).is_ok())
    }

    /// The id, if there is one, and the presentation.
    pub(super) fn parse(&self, cells: &[String]) -> Result<(Option<String>, Presentation), Cause> {
        let misfit = |advice| {
            let found = if cells.len() == 1 { "1 cell" } else { &format!("{} cells", cells.len()) };
            format!("the row has {found} and the header {}{advice}", self.width)
        };
        if cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            return Err(misfit(": quote any cell that holds the separator").into());
        }
        let filled = |column: Option<usize>| cells.get(column?).filter(|cell| !cell.is_empty());
        let cell = |column: usize| cells.get(column).ok_or_else(|| misfit(""));
        let presentation = match self.relators {
            Columns::Apart { r3, .. } if filled(r3).is_some() => {
                return Err("expected two relators, found a third".into());
            }
            Columns::Apart { r1, r2, .. } => notation::parse_relators(cell(r1)?, cell(r2)?)?,
            Columns::Together(both) => notation::parse(cell(both)?)?,
        };
        Ok((filled(self.id).map(|cell| id::from_csv(cell).to_owned()), presentation))
    }
}
