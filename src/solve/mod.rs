//! `acgym solve`.

mod method;
mod network;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use acgym_env::dataset::Row;
use acgym_search::Shard;
use acgym_search::jobs::resume::{self, Existing};
use acgym_search::jobs::{Format, Part, Record, batch};
use anyhow::anyhow;

use self::method::Search;
use crate::failure::{CommandResult, Failure};
use crate::memory::Memory;
use crate::progress::Progress;

/// Search for proofs that presentations are AC-trivial
#[derive(clap::Args)]
#[command(after_help = "Examples:
  acgym solve 'AK(2)' --shorten
  acgym solve ms1190 --method greedy --nodes 10000 --out results.jsonl")]
pub struct Solve {
    /// A built-in set (ms1190, ms640, ac19), a file, - for standard input, or one presentation
    input: String,
    #[command(flatten)]
    memory: Memory,
    /// How to write results [default: jsonl with --shard or if --out ends in .jsonl, else text]
    #[arg(long)]
    format: Option<Format>,
    /// Write to a file. One with JSONL results of the same search is continued
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Continue --out in any format, keeping its rows whatever search made them
    #[arg(long, requires = "out")]
    resume: bool,
    /// Discard what --out holds
    #[arg(long, requires = "out", conflicts_with = "resume")]
    overwrite: bool,
    /// Take only every Nth row, from row I on, for merge to join; I is from 0 to N-1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    search: Search,
}

impl Solve {
    pub fn run(self) -> CommandResult {
        let format = self.format()?;
        let input = crate::input::rows(&self.input)?;
        let part = self.shard.map(|shard| Part::new(shard, &input));
        let rows: Vec<Row> = self.shard.unwrap_or(Shard::WHOLE).select(input).collect();
        let config = self.search.config(self.memory.share(rows.len()));
        let ((solver, settings), shortener) = (self.search.solver(&config)?, config.shortener());

        let (out, left): (Box<dyn Write + Send>, Vec<&Row>) = match &self.out {
            None => (Box::new(io::stdout()), rows.iter().collect()),
            Some(path) => {
                let existing = match (self.overwrite, self.resume) {
                    (true, _) => Existing::Discard,
                    (_, true) => Existing::Keep,
                    _ => Existing::KeepIfFrom(&settings),
                };
                let (file, left) = resume::open(path, existing, format, part, &rows)
                    .map_err(Failure::bad_input)?;
                (Box::new(file), left)
            }
        };
        if left.len() < rows.len() {
            eprintln!("resuming: {} of {} rows are finished", rows.len() - left.len(), rows.len());
        }

        let start = Instant::now();
        let tally = batch::run(
            &left,
            |presentation| {
                let mut outcome = solver(presentation)?;
                if let (Some(shortener), Ok(solution)) = (shortener, &mut outcome.result) {
                    *solution = shortener.shorten(presentation, solution)?;
                }
                Ok(outcome)
            },
            |row, outcome| match part.zip(rows.element_offset(row)) {
                Some((part, at)) => {
                    Record::new(row, outcome, &settings, Some(part.place(at))).to_line()
                }
                None => format.record(row, outcome, &settings),
            },
            Progress::new(left.len()).writing_to(out),
        )?;
        if left.len() > 1 || self.out.is_some() && !left.is_empty() {
            eprintln!("{tally} [{:.2} s]", start.elapsed().as_secs_f64());
        }
        Ok(())
    }

    fn format(&self) -> CommandResult<Format> {
        match (self.format, self.shard) {
            (None, None) => Ok(Format::suited_to(self.out.as_deref())),
            (Some(format), None) => Ok(format),
            (None | Some(Format::Jsonl), Some(_)) => Ok(Format::Jsonl),
            (Some(_), Some(_)) => Err(Failure::bad_input(anyhow!(
                "a shard is always JSONL: give this --format to `acgym merge` instead"
            ))),
        }
    }
}
