//! Tables, in each format. Users' text passes through here, and stays text.

use std::iter::once;

use acgym_env::id;
use comfy_table::{CellAlignment, TableStyle, presets};

use super::latex;

/// How a table is written.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Format {
    /// Aligned columns
    Text,
    /// A table for a document
    #[cfg_attr(feature = "clap", value(alias = "md"))]
    Markdown,
    /// One number a cell, for a spreadsheet
    Csv,
    /// A document whose tables can be pasted into a paper
    Latex,
}

/// What there is to print and to write.
pub struct Report {
    /// The tables, and the notes on them.
    pub text: String,
    /// The name and the contents of each file that goes with them.
    pub files: Vec<(&'static str, String)>,
    /// What a reader of the tables must know, if their format has no room to say so.
    pub warnings: Vec<String>,
}

/// The cells of a row under their headings. Nothing stands for a figure that there is not.
pub type Cells = Vec<(String, Option<String>)>;

/// Labelled rows, which all have the same headings.
pub struct Table {
    /// The heading of the labels.
    pub corner: String,
    pub rows: Vec<(String, Cells)>,
}

impl Report {
    /// CSV leaves the `notes` out. They only explain, where the `cautions` must be heard.
    pub(super) fn new(
        tables: &[Table],
        notes: Vec<String>,
        cautions: Vec<String>,
        files: Vec<(&'static str, String)>,
        format: Format,
    ) -> Self {
        let (tables, notes) = (tables.iter(), notes.iter().chain(&cautions));
        let text = match format {
            Format::Csv => {
                return Self { text: tables.map(Table::csv).collect(), files, warnings: cautions };
            }
            Format::Latex => latex::document(tables.map(Table::lines), notes),
            Format::Text => {
                let tables = Vec::from_iter(tables.map(Table::text)).join("\n");
                once(tables).chain(notes.map(|note| format!("{note}\n"))).collect()
            }
            Format::Markdown => {
                tables.map(Table::markdown).chain(notes.map(|note| markdown(note) + "\n")).collect()
            }
        };
        Self { text, files, warnings: Vec::new() }
    }
}

impl Table {
    /// Drops the columns that have nothing in them, but for those with the headings to `keep`.
    pub fn without_empty_columns(mut self, keep: &[&str]) -> Self {
        for at in (0..self.headings().count()).rev() {
            let mut column = self.rows.iter().map(|(_, cells)| &cells[at]);
            if column.all(|(heading, cell)| cell.is_none() && !keep.contains(&&**heading)) {
                self.rows.iter_mut().for_each(|(_, cells)| drop(cells.remove(at)));
            }
        }
        self
    }

    fn headings(&self) -> impl Iterator<Item = &String> {
        self.rows.iter().take(1).flat_map(|(_, cells)| cells).map(|(heading, _)| heading)
    }

    pub fn csv(&self) -> String {
        let cell = |cell: &Option<String>| match cell.as_deref() {
            None | Some("") => String::new(),
            Some(number) if number.parse().is_ok_and(f64::is_finite) => number.into(),
            Some(text) => id::to_csv(text).into(),
        };
        let header = once(&self.corner).chain(self.headings()).map(|name| id::to_csv(name).into());
        let rows = self.rows.iter().map(|(label, cells)| {
            once(id::to_csv(label).into()).chain(cells.iter().map(|it| cell(&it.1))).collect()
        });
        once(header.collect()).chain(rows).map(|line: Vec<String>| line.join(",") + "\n").collect()
    }

    /// The header and the rows, for people.
    fn lines(&self) -> Vec<Vec<String>> {
        let rows = self.rows.iter().map(|(label, cells)| {
            let cells = cells.iter().map(|(_, cell)| cell.clone().unwrap_or_else(|| "-".into()));
            once(id::to_text(label).into()).chain(cells).collect()
        });
        once(once(&self.corner).chain(self.headings()).cloned().collect()).chain(rows).collect()
    }

    /// Labels come last, so that a long one does not push the figures off a terminal.
    fn text(&self) -> String {
        let mut lines = self.lines();
        lines.iter_mut().for_each(|line| line.rotate_left(1));
        aligned(lines, self.headings().count(), presets::NOTHING, (0, 2)) + "\n"
    }

    fn markdown(&self) -> String {
        let mut lines = self.lines();
        lines.iter_mut().flatten().for_each(|cell| *cell = markdown(cell));
        let table = aligned(lines, 0, presets::ASCII_MARKDOWN, (1, 1));
        // A colon in the rule aligns a column to the right. Every cell ends with a space.
        table.replace("-|", ":|").replacen(":|", "-|", 1) + "\n\n"
    }
}

/// All columns are set to the right, but for that of the `labels`.
fn aligned(
    lines: Vec<Vec<String>>,
    labels: usize,
    style: TableStyle,
    padding: (u16, u16),
) -> String {
    let (mut table, mut lines) = (comfy_table::Table::new(), lines.into_iter());
    table.load_style(style).set_header(lines.next().unwrap_or_default()).add_rows(lines);
    for (at, column) in table.column_iter_mut().enumerate() {
        let side = if at == labels { CellAlignment::Left } else { CellAlignment::Right };
        column.set_padding(padding).set_cell_alignment(side);
    }
    table.trim_fmt()
}

fn markdown(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let mut text = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let is_word = |at: usize| letters.get(at).is_some_and(|letter| letter.is_alphanumeric());
        // Inside a word, as in `learning_rate`, an underscore starts no emphasis.
        let is_plain = letter == '_' && is_word(at.wrapping_sub(1)) && is_word(at + 1);
        if "\\`*_[]<>|&~$".contains(letter) && !is_plain {
            text.push('\\');
        }
        text.push(letter);
    }
    text
}
