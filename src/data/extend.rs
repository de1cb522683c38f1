//! `acgym data extend`.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};

use acgym_env::dataset::{self, Rank, Row, write};
use acgym_env::{CertifyError, State};
use acgym_search::enumerate::Descent;
use acgym_search::{Limits, Method};
use rayon::prelude::*;

use crate::failure::CommandResult;
use crate::input::Input;
use crate::progress::Progress;

/// The rows that are searched between one report of progress and the next.
const CHUNK: usize = 1024;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym data extend 'AK(2)'")]
pub struct Extend {
    #[command(flatten)]
    input: Input,
    /// The budget for each leg of the search
    #[arg(long, value_name = "N", default_value_t = Descent::NODES, value_parser = crate::count::parse)]
    nodes: u64,
}

impl Extend {
    pub fn run(self) -> CommandResult {
        let rows: Vec<Row> = self.input.rows(Rank::Two)?;
        let descent = Descent::without_automorphisms(Limits::nodes(self.nodes));
        let mut progress = Progress::new(rows.len());
        let mut out = BufWriter::new(io::stdout().lock());
        writeln!(out, "{}", write::CSV_HEADER)?;

        let (mut printed, mut done, mut solved) = (HashSet::new(), 0, 0);
        for chunk in rows.chunks(CHUNK) {
            let paths = chunk.par_iter().map(|row| proved_path(&descent, row));
            let paths = paths.collect::<Result<Vec<_>, _>>().map_err(anyhow::Error::from)?;
            solved += paths.iter().flatten().count();
            for state in paths.into_iter().flatten().flatten() {
                let id = printed.len();
                if !state.is_solved() && printed.insert(state.canonical()) {
                    write::csv(&mut out, &Row::new(id.to_string(), dataset::oriented(state)))?;
                }
            }
            done += chunk.len();
            progress.suspend(|| out.flush())?;
            progress.show(done, format!("{solved} solved"));
        }
        drop(progress);
        eprintln!("solved {solved} of {done}; their paths hold {} presentations", printed.len());
        Ok(())
    }
}

/// The states from `row` to the goal, if there is a path whose certificate replays.
fn proved_path(descent: &Descent, row: &Row) -> Result<Option<Vec<State>>, CertifyError> {
    if descent.solve(&row.pair())?.certificate().is_none() {
        return Ok(None);
    }
    let start = State::from_presentation(&row.pair().cyclically_reduced());
    Ok(start.and_then(|start| Some(descent.search(start).states()?.to_vec())))
}
