//! `acgym data show`.

use std::io::{self, BufWriter, Write};

use acgym_env::dataset::{Row, write};

use crate::failure::CommandResult;
use crate::verify;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym data show 'AK(3)' --format padded")]
pub struct Show {
    /// A built-in set (ms1190, ms640, ac19), a file, - for standard input, or one presentation
    input: String,
    /// How to print the rows
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
    /// Print only the rows that have a certificate in this file, after replaying it
    #[arg(long, value_name = "SOLUTIONS")]
    certified_by: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// id,r1,r2
    Csv,
    /// A list of integers a row, without ids: each relator padded to 24 letters, or to the longest
    Padded,
    /// A JSON object a row
    Jsonl,
}

impl Show {
    pub fn run(self) -> CommandResult {
        let rows = match &self.certified_by {
            None => crate::input::rows(&self.input)?,
            Some(file) => {
                let (rows, report) = verify::replay(&self.input, file)?;
                let rows = rows.into_iter().zip(report.certified);
                rows.filter_map(|(row, certified)| certified.then_some(row)).collect()
            }
        };
        Ok(print(&rows, self.format)?)
    }
}

fn print(rows: &[Row], format: Format) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        Format::Csv => {
            writeln!(out, "{}", write::CSV_HEADER)?;
            rows.iter().try_for_each(|row| write::csv(&mut out, row))?;
        }
        Format::Padded => {
            let lengths = rows.iter().flat_map(|row| &row.presentation.relators).map(|r| r.len());
            let width = lengths.fold(24, usize::max);
            rows.iter().try_for_each(|row| write::padded(&mut out, row, width))?;
        }
        Format::Jsonl => rows.iter().try_for_each(|row| write::jsonl(&mut out, row))?,
    }
    out.flush()
}
