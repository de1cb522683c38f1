//! `acgym report`.

mod histogram;
mod lengths;
mod series;
mod svg;
mod table;

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;

use self::series::Comparison;
use crate::failure::Outcome;

/// Draw and tabulate results: the nodes that rows needed, and path lengths between methods
#[derive(clap::Args)]
#[command(after_help = "Example:
  acgym solve ms640 --method greedy --out greedy.jsonl
  acgym solve ms640 --out auto.jsonl
  acgym report greedy.jsonl auto.jsonl")]
pub struct Report {
    /// Files of JSONL results of solve, or - for standard input
    #[arg(required = true, value_name = "RESULTS")]
    inputs: Vec<String>,
    /// The folder for nodes.svg and lengths.svg, which replace any that are there
    #[arg(long, value_name = "DIR", default_value = "report")]
    out: PathBuf,
}

impl Report {
    pub fn run(self) -> Outcome {
        let series = series::load(&self.inputs)?;
        let comparison = Comparison::new(&series);
        let pictures = [
            ("nodes.svg", histogram::draw(&series)),
            ("lengths.svg", lengths::draw(&series, &comparison)),
        ];
        fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot make the folder {}", self.out.display()))?;
        for (name, picture) in pictures {
            let path = self.out.join(name);
            fs::write(&path, picture)
                .with_context(|| format!("cannot write {}", path.display()))?;
            eprintln!("wrote {}", path.display());
        }
        Ok(write!(io::stdout(), "{}", table::text(&series, &comparison))?)
    }
}
