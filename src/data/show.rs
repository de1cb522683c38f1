//! `acgym data show`.

use std::io::{self, BufWriter, Write};

use acgym_env::ProofKind;
use acgym_env::dataset::{Rank, Row, write};

use crate::failure::CommandResult;
use crate::input::Input;
use crate::verify;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym data show 'AK(3)' --format padded")]
pub struct Show {
    #[command(flatten)]
    input: Input,
    /// How to print the rows
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
    /// Print only the rows that have a certificate in this file, after replaying it; a stable one counts only if the row asks for that
    #[arg(long, value_name = "SOLUTIONS")]
    certified_by: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// id,r1,r2 and so on
    Csv,
    /// A list of integers a row, without ids: each relator padded to 24 letters, or to the longest
    Padded,
    /// A JSON object a row
    Jsonl,
}

impl Show {
    pub fn run(self) -> CommandResult {
        let rows = match &self.certified_by {
            None => self.input.rows(Rank::Any)?,
            Some(file) => {
                let (rows, report) = verify::replay(&self.input, file)?;
                let kinds = report.certified.into_iter().zip(report.stably_certified);
                let rows = rows.into_iter().zip(kinds);
                let proved = rows.filter(|(row, (ordinary, stable))| {
                    *ordinary || *stable && row.kind == Some(ProofKind::Stable)
                });
                proved.map(|(row, _)| row).collect()
            }
        };
        Ok(print(&rows, self.format)?)
    }
}

fn print(rows: &[Row], format: Format) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        Format::Csv => write::table(&mut out, rows)?,
        Format::Padded => {
            let lengths = rows.iter().flat_map(|row| row.presentation.relators()).map(<[i8]>::len);
            let width = lengths.fold(24, usize::max);
            rows.iter().try_for_each(|row| write::padded(&mut out, row, width))?;
        }
        Format::Jsonl => rows.iter().try_for_each(|row| write::jsonl(&mut out, row))?,
    }
    out.flush()
}
