//! `acgym solve`.

mod earlier;
mod method;
mod network;
mod shortening;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use acgym_env::dataset::Problem;
use acgym_search::jobs::resume::{self, Existing};
use acgym_search::jobs::{Format, Part, Record, batch, submission};
use acgym_search::{Prover, Shard};
use anyhow::anyhow;

use self::earlier::Earlier;
use self::method::{Search, Solver};
use crate::failure::{CommandResult, Failure};
use crate::input::{Input, protect};
use crate::memory::Memory;
use crate::progress::Progress;
use crate::submission::Split;

/// Search for proofs that presentations are AC-trivial
#[derive(clap::Args)]
#[command(after_help = "Examples:
  acgym solve 'AK(2)' --shorten
  acgym solve ms1190 --method greedy --nodes 10000 --out results.jsonl
  acgym solve ms640 --from results.jsonl --shorten --seconds 0.5 --out shorter.jsonl")]
pub struct Solve {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    memory: Memory,
    /// How to write results [default: jsonl with --shard or if --out ends in .jsonl, html if it ends in .html, else text]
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
    #[command(flatten)]
    split: Split,
    /// Take only every Nth row, from row I on, for merge to join; I is from 0 to N-1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    earlier: Earlier,
    #[command(flatten)]
    search: Search,
}

impl Solve {
    pub fn run(self) -> CommandResult {
        let format = self.format()?;
        self.check_outputs(format)?;
        if self.input.input == "-" && self.earlier.reads_standard_input() {
            return Err(Failure::bad_input(anyhow!(
                "INPUT and --from cannot both be standard input"
            )));
        }
        let input = self.input.rows()?;
        let earlier = self.earlier.read(&input)?;
        let part = self.shard.map(|shard| Part::new(shard, &input));
        let mut rows: Vec<Problem> = self.shard.unwrap_or(Shard::WHOLE).select(input).collect();
        let config = self.search.config(self.memory.share(rows.len()))?;
        let (solver, settings) = self.search.solver(&config, &rows, self.earlier.flags())?;
        if matches!(solver, Solver::Stable(_)) && self.earlier.files().next().is_some() {
            return Err(Failure::bad_input(anyhow!("a model of stable moves takes no --from")));
        }
        rows.iter_mut().for_each(|row| row.kind = Some(config.kind_for(row)));

        let (mut out, left): (Box<dyn Write + Send>, Vec<&Problem>) = match &self.out {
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

        let (start, mut written) = (Instant::now(), submission::Summary::default());
        let summary = &mut written;
        write!(out, "{}", format.opening())?;
        let mut write = Progress::new(left.len()).writing_to(&mut out);
        let budget = self.search.shortening.job(left.len());
        let tally = batch::run(
            &left,
            |row| {
                let answer = match &solver {
                    Solver::Pair(solve) => {
                        let mut config = config.clone();
                        config.seconds = budget.as_ref().map(|job| job.take()).or(config.seconds);
                        let (start, kind) = (&row.presentation, config.kind_for(row));
                        let earlier = earlier.get(&row.id).map_or(&[][..], Vec::as_slice);
                        Prover::new(&config).improve(start, kind, earlier, solve)?
                    }
                    Solver::Stable(decoder) => decoder.solve(&row.presentation)?,
                };
                Ok(match format {
                    Format::Submission => submission::fit(row, answer, config.limits().memory)?,
                    _ => answer,
                })
            },
            |row, answer| match part.zip(rows.element_offset(row)) {
                Some((part, at)) => {
                    Record::new(row, answer, &settings, Some(part.place(at))).to_line()
                }
                None => format.record(row, answer, &settings),
            },
            move |results, tally| {
                if format == Format::Submission {
                    summary.add(results);
                }
                write(results, tally)
            },
        )?;
        write!(out, "{}", format.closing())?;
        drop(out);
        if left.len() > 1 || self.out.is_some() && !left.is_empty() {
            eprintln!("{tally} [{:.2} s]", start.elapsed().as_secs_f64());
        }
        if format == Format::Submission {
            self.split.finish(self.out.as_deref(), written)?;
        }
        Ok(())
    }

    fn check_outputs(&self, format: Format) -> CommandResult {
        let Some(out) = &self.out else { return Ok(()) };
        let inputs: Vec<PathBuf> = self
            .search
            .network
            .files()
            .chain(self.search.shortening.file())
            .chain(self.earlier.files())
            .chain([self.input.path()?.into()])
            .collect();
        protect(out, &inputs)?;
        self.split.check(format, Some(out), self.overwrite || self.resume, &inputs)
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
