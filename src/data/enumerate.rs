//! `acgym data enumerate`.

use std::io::{self, BufWriter, Write};

use acgym_env::dataset::{Row, write};
use acgym_search::enumerate::short_presentations;
use acgym_search::{Greedy, Limits, Method};
use rayon::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::progress::Progress;

/// Rows searched between two writes: enough to keep many threads busy.
const BATCH: usize = 2048;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym data enumerate --max-length 13 --keep solved")]
pub struct Enumerate {
    /// The most letters in both relators together, up to 25
    #[arg(long, value_name = "N")]
    max_length: usize,
    /// Which rows to print. A row's id is its position among all of them
    #[arg(long, value_enum, default_value_t = Keep::All)]
    keep: Keep,
    /// The search's budget for each row, with --keep solved
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = crate::count::parse)]
    nodes: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Keep {
    /// Every short presentation
    All,
    /// Those for which greedy search finds a certificate
    Solved,
}

impl Enumerate {
    pub fn run(self) -> Outcome {
        let mut rows = short_presentations(self.max_length)
            .map_err(Failure::bad_input)?
            .enumerate()
            .map(|(position, state)| Row::new(position.to_string(), state.to_presentation()));
        let mut out = BufWriter::new(io::stdout());
        writeln!(out, "{}", write::CSV_HEADER)?;
        match self.keep {
            Keep::All => rows.try_for_each(|row| write::csv(&mut out, &row))?,
            Keep::Solved => self.print_solved(rows, &mut out)?,
        }
        Ok(out.flush()?)
    }

    fn print_solved(&self, mut rows: impl Iterator<Item = Row>, out: &mut impl Write) -> Outcome {
        let greedy = Greedy::new(Limits::nodes(self.nodes));
        let mut progress = Progress::new(short_presentations(self.max_length)?.count());
        let (mut done, mut solved) = (0, 0);
        loop {
            let batch: Vec<Row> = rows.by_ref().take(BATCH).collect();
            if batch.is_empty() {
                break;
            }
            let certified = |row: &Row| greedy.solve(&row.presentation).map(|o| o.result.is_ok());
            let verdicts: Vec<bool> = batch.par_iter().map(certified).collect::<Result<_, _>>()?;
            progress.suspend(|| {
                for (row, _) in batch.iter().zip(verdicts).filter(|(_, certified)| *certified) {
                    write::csv(out, row)?;
                    solved += 1;
                }
                out.flush()
            })?;
            done += batch.len();
            progress.show(done, format!("{solved} certified"));
        }
        drop(progress);
        eprintln!("{solved} of {done} short presentations certified");
        Ok(())
    }
}
