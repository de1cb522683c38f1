//! A table, in each format. Users' text passes through here, and stays text.

use acgym_env::id;

/// How a table is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Aligned columns
    Text,
    /// A table for a document
    Markdown,
    /// One number a cell, for a spreadsheet
    Csv,
}

/// A row is a label and its cells, of which an empty one is a figure that there is not.
pub struct Table {
    pub header: (&'static str, Vec<&'static str>),
    pub rows: Vec<(String, Vec<String>)>,
    /// Sentences for people, which CSV leaves out.
    pub notes: Vec<String>,
}

impl Table {
    pub fn render(&self, format: Format) -> String {
        let header = (self.header.0.into(), self.header.1.iter().map(|&n| n.into()).collect());
        let lines = std::iter::once(header).chain(self.rows.iter().cloned());
        let notes: String = self.notes.iter().map(|note| format!("{note}\n")).collect();
        match format {
            Format::Text => {
                // Labels come last, where their width on a terminal does not matter.
                let (labels, cells): (Vec<String>, Vec<Vec<String>>) = lines.unzip();
                let lines = aligned(cells, 0).into_iter().zip(labels);
                let line = |(cells, label): (Vec<String>, String)| {
                    format!("{}  {}\n", cells.join("  "), id::to_text(&label))
                };
                lines.map(line).collect::<String>() + &notes
            }
            Format::Markdown => {
                let lines = lines.map(|(label, cells)| [vec![markdown(&label)], cells].concat());
                let mut lines = aligned(lines.collect(), 1);
                let rule = lines[0].iter().enumerate().map(|(column, name)| {
                    "-".repeat(name.chars().count() - 1) + if column == 0 { "-" } else { ":" }
                });
                lines.insert(1, rule.collect());
                let lines = lines.iter().map(|cells| format!("| {} |\n", cells.join(" | ")));
                lines.collect::<String>() + "\n" + &notes
            }
            Format::Csv => lines
                .map(|(label, cells)| format!("{},{}\n", id::to_csv(&label), cells.join(",")))
                .collect(),
        }
    }
}

/// Pads each column to one width: the first `left` of them on their right, the others on their left.
fn aligned(lines: Vec<Vec<String>>, left: usize) -> Vec<Vec<String>> {
    let width = |column: usize| lines.iter().map(|cells| cells[column].chars().count()).max();
    let widths: Vec<usize> = (0..lines[0].len()).filter_map(width).collect();
    let padded = |(column, cell): (usize, &String)| {
        let (cell, width) = (if cell.is_empty() { "-" } else { cell }, widths[column]);
        if column < left { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
    };
    lines.iter().map(|cells| cells.iter().enumerate().map(padded).collect()).collect()
}

fn markdown(label: &str) -> String {
    let letters: Vec<char> = id::to_text(label).chars().collect();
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
