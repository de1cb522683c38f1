//! Tables: a header that names the columns, then a presentation a row.

use super::cells::Cells;
use super::rows::Written;
use super::{fields, origin};
use crate::id;
use crate::notation::Notation;
use crate::text::{Cause, ID_FIELDS, Lines, excerpt, field_name};

/// Where a table keeps what.
pub(super) struct Table {
    delimiter: char,
    notation: Notation,
    names: Vec<String>,
    id: Option<usize>,
    generators: Option<usize>,
    relators: Columns,
    /// The columns of [`origin::FIELDS`], in a generated set.
    origin: Option<[usize; 5]>,
    /// The columns that are none of those.
    spare: Vec<usize>,
}

enum Columns {
    /// Each with its number.
    Apart(Vec<(usize, u8)>),
    Together(usize),
}

/// The delimiter of a table of one column: no line holds it.
const NO_DELIMITER: char = '\n';

impl Table {
    /// The table that this line is the header of, if it is one.
    pub(super) fn from_header(line: &str, notation: Notation) -> Result<Option<Self>, Cause> {
        // Every name of a column of relators has an r, which spares most rows the splitting.
        if line.starts_with(['[', '{']) || memchr::memchr2(b'r', b'R', line.as_bytes()).is_none() {
            return Ok(None);
        }
        let mut tables =
            [NO_DELIMITER, ',', ';', '\t', '|', ' '].into_iter().filter_map(|delimiter| {
                let cells = Cells::new(delimiter, usize::MAX).of_line(line.trim_end())?;
                let names = cells.iter().map(|cell| field_name(cell)).collect();
                Self::from_names(delimiter, names, notation).transpose()
            });
        tables.next().transpose()
    }

    fn from_names(
        delimiter: char,
        names: Vec<String>,
        notation: Notation,
    ) -> Result<Option<Self>, Cause> {
        let column =
            |fields: &[&str]| fields.iter().find_map(|f| names.iter().position(|n| n == f));
        let origin: Option<Vec<_>> = origin::FIELDS.iter().map(|&field| column(&[field])).collect();
        let origin: Option<[usize; 5]> = origin.and_then(|columns| columns.try_into().ok());
        let (id, generators) = (column(&ID_FIELDS), column(&fields::GENERATORS));
        let apart = fields::relators(names.iter().map(String::as_str));
        let (mut used, relators) = match (&apart[..], column(&fields::PRESENTATION)) {
            ([] | [_], Some(all)) => (vec![all], Columns::Together(all)),
            ([(_, 0 | 1), ..], _) => (apart.iter().map(|it| it.0).collect(), Columns::Apart(apart)),
            ([(_, 2), ..], _) if delimiter != ' ' && names.len() > 1 => {
                return Err("the header needs both of the columns r1 and r2".into());
            }
            (_, Some(all)) => (vec![all], Columns::Together(all)),
            _ => return Ok(None),
        };
        used.extend(id.into_iter().chain(generators));
        if delimiter == ' ' && used.len() < names.len() {
            // A sentence that mentions r1 and r2 is a title.
            return Ok(None);
        }
        let is_doubled = |&name: &&String| names.iter().filter(|&other| other == name).count() > 1;
        if let Some(name) = used.iter().map(|&column| &names[column]).find(is_doubled) {
            return Err(format!("the header has two columns named `{name}`").into());
        }
        used.extend(origin.into_iter().flatten());
        let spare = (0..names.len()).filter(|column| !used.contains(column)).collect();
        Ok(Some(Self { delimiter, notation, names, id, generators, relators, origin, spare }))
    }

    pub(super) fn names_ids(&self) -> bool {
        self.id.is_some()
    }

    fn cells(&self) -> Cells {
        let last = self.names.len() - 1;
        Cells::new(self.delimiter, if self.id == Some(last) { last + 1 } else { last })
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
        self.cells().of_line(line).is_some_and(|mut cells| self.parse(&mut cells).is_ok())
    }

    /// Reads a row. Cells beyond the header's are taken to be part of a column that is not needed,
    /// and dropped. If they could be part of another, it also says which it chose.
    pub(super) fn parse(
        &self,
        cells: &mut Vec<String>,
    ) -> Result<(Written, Option<String>), Cause> {
        let width = self.names.len();
        if cells.iter().skip(width).all(String::is_empty) {
            return Ok((self.parse_aligned(cells)?, None));
        }
        let surplus = cells.len() - width;
        let readings = self.spare.iter().rev().filter_map(|&ragged| {
            let aligned = [&cells[..=ragged], &cells[ragged + 1 + surplus..]].concat();
            Some((self.parse_aligned(&aligned).ok()?, ragged, aligned))
        });
        let advice = ": quote any cell that holds the separator";
        let (row, ragged, aligned) =
            { readings }.next().ok_or_else(|| self.misfit(cells, advice))?;
        // With the relators first and the rest spare, there is no other reading.
        let is_sure = self.id.is_none() && self.spare[0] + self.spare.len() == width;
        let doubt = (!is_sure).then(|| {
            let name = excerpt(&self.names[ragged]);
            self.misfit(cells, &format!(": the others are taken to be part of the column `{name}`"))
        });
        *cells = aligned;
        Ok((row, doubt))
    }

    fn parse_aligned(&self, cells: &[String]) -> Result<Written, Cause> {
        let cell = |column: usize| cells.get(column).map(String::as_str);
        let filled = |column: Option<usize>| cell(column?).filter(|cell| !cell.is_empty());
        let needed = |column: usize| cell(column).ok_or_else(|| self.misfit(cells, ""));
        let generators = filled(self.generators);
        let presentation = match &self.relators {
            Columns::Together(all) => self.notation.parse_among(needed(*all)?, generators)?,
            Columns::Apart(columns) => {
                // A row of lower rank leaves its last cells empty. Of just two, that is a slip.
                let least = if columns.len() == 2 && generators.is_none() { 2 } else { 1 };
                let is_filled = |&(column, _): &(usize, u8)| filled(Some(column)).is_some();
                let end = columns.iter().rposition(is_filled).map_or(0, |last| last + 1).max(least);
                let unused_r0 = end > 2 && columns[0].1 == 0 && !is_filled(&columns[0]);
                let columns = &columns[usize::from(unused_r0)..end];
                fields::check_numbers(columns.iter().map(|&(_, number)| number))?;
                let words = columns.iter().map(|&(column, _)| needed(column));
                let words: Vec<&str> = words.collect::<Result<_, _>>()?;
                self.notation.parse_relators_among(&words, generators)?
            }
        };
        let id = filled(self.id).map(|cell| id::from_csv(cell).to_owned());
        Ok(Written { id, presentation, kind: None })
    }

    fn misfit(&self, cells: &[String], advice: &str) -> String {
        let found = if cells.len() == 1 { "1 cell" } else { &format!("{} cells", cells.len()) };
        format!("the row has {found} and the header {}{advice}", self.names.len())
    }
}
