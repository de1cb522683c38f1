//! `acgym solve`.

mod earlier;
mod method;
mod network;
mod shortening;

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use acgym_env::dataset::{Rank, Row};
use acgym_env::output::is_stream;
use acgym_jobs::Shard;
use acgym_jobs::journal::{self, Existing, Journal, Left};
use acgym_jobs::submission::{self, Summary};
use acgym_jobs::{Format, Job, batch};
use acgym_search::{Outcome, Prover, SearchConfig};
use anyhow::anyhow;

use self::earlier::Earlier;
use self::method::{Search, Solver};
use crate::failure::{CommandResult, Failure};
use crate::input::{Input, protect};
use crate::memory::Memory;
use crate::output;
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
    /// How to write results [default: as the name of --out says, or else text; a shard is jsonl]
    #[arg(long)]
    format: Option<Format>,
    /// Write to a file. The same command goes on from where it was stopped
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// If --out holds text or a submission, solve its rows again and keep its shorter proofs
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
        let (out, inputs) = (self.out.as_deref(), self.inputs()?);
        output::check(out, &inputs, None)?;
        let format = self.format()?;
        let parts = self.split.check(format, out, &inputs)?;
        if self.input.input == "-" && self.earlier.reads_standard_input() {
            return Err(Failure::bad_input(anyhow!(
                "INPUT and --from cannot both be standard input"
            )));
        }
        let input = self.input.rows(Rank::Any)?;
        let earlier = &self.earlier.read(&input)?;
        let part = self.shard.map(|shard| acgym_jobs::part::of(shard, &input, earlier));
        let mut rows: Vec<Row> = self.shard.unwrap_or(Shard::WHOLE).select(input).collect();
        let memory = self.memory.share(rows.len());
        let config = self.search.config(memory)?;
        let (solver, settings) = self.search.solver(&config, &rows, self.earlier.flags())?;
        if matches!(solver, Solver::Stable(_)) && self.earlier.files().next().is_some() {
            return Err(Failure::bad_input(anyhow!("a model of stable moves takes no --from")));
        }
        rows.iter_mut().for_each(|row| row.kind = Some(config.kind_for(row)));
        let job = Job { rows: &rows, part, settings: &settings, memory, earlier };
        let work = Work { flags: &self, job: &job, config: &config, solver: &solver };

        let mut written = Summary::default();
        let Some(out) = out.filter(|out| !is_stream(out)) else {
            output::write(out, |sink| work.stream(format, sink, &mut written))?;
            parts.warn(&written, "--format jsonl");
            return Ok(());
        };
        let beside = journal::beside(out);
        protect(&beside, &inputs)?;
        let (mut journal, left) =
            Journal::open(out, format, self.existing(), &job).map_err(Failure::bad_input)?;
        if left.rows.len() < rows.len() {
            let finished = rows.len() - left.rows.len();
            eprintln!("resuming: {finished} of {} rows are finished", rows.len());
        }
        work.run(&left, Format::Jsonl, &mut journal, &mut written)?;
        let submission = journal.finish()?.unwrap_or_default();
        written.add(&submission);
        parts.replace(&submission)?;
        parts.warn(&written, &beside.display().to_string());
        Ok(())
    }

    fn inputs(&self) -> CommandResult<Vec<PathBuf>> {
        let files = self.search.network.files().chain(self.search.shortening.file());
        Ok(files.chain(self.earlier.files()).chain([self.input.path()?.into()]).collect())
    }

    fn existing(&self) -> Existing {
        match (self.overwrite, self.resume) {
            (true, _) => Existing::Discard,
            (_, true) => Existing::Resume,
            _ => Existing::Continue,
        }
    }

    fn format(&self) -> CommandResult<Format> {
        if self.shard.is_some() && self.format.is_some_and(|format| format != Format::Jsonl) {
            return Err(Failure::bad_input(anyhow!(
                "a shard is always JSONL: give this --format to `acgym merge` instead"
            )));
        }
        let asked = self.format.or(self.shard.map(|_| Format::Jsonl));
        Ok(output::format(self.out.as_deref(), asked, output::RESULTS)?.unwrap_or(Format::Text))
    }
}

/// A job that is ready to search.
struct Work<'a> {
    flags: &'a Solve,
    job: &'a Job<'a>,
    config: &'a SearchConfig,
    solver: &'a Solver,
}

impl Work<'_> {
    /// Writes every row to where nothing can be kept or continued.
    fn stream(
        &self,
        format: Format,
        sink: &mut (dyn Write + Send),
        written: &mut Summary,
    ) -> anyhow::Result<()> {
        write!(sink, "{}", format.opening())?;
        self.run(&Left::all(self.job.rows), format, sink, written)?;
        Ok(write!(sink, "{}", format.closing())?)
    }

    /// Writes each result as it is ready, and counts those of a submission in `written`.
    fn run(
        &self,
        left: &Left,
        format: Format,
        sink: &mut (dyn Write + Send),
        written: &mut Summary,
    ) -> anyhow::Result<()> {
        let (start, count) = (Instant::now(), left.rows.len());
        let mut write = Progress::new(count).writing_to(sink);
        let budget = self.flags.search.shortening.job(count);
        let tally = batch::run(
            &left.rows,
            |row| {
                let mut config = self.config.clone();
                config.seconds = budget.as_ref().map(|job| job.take()).or(config.seconds);
                let prover = Prover::new(&config);
                let mut answer = self.solve(&prover, row)?;
                if let Some(proof) = left.to_beat.get(&*row.id) {
                    let stored = Outcome::solved(&row.presentation, proof.clone(), answer.nodes);
                    answer = prover.better(answer, stored);
                }
                Ok(match format {
                    Format::Submission => submission::fit(row, answer, self.job.memory)?,
                    _ => answer,
                })
            },
            |row, answer| match format {
                Format::Jsonl => self.job.record(row, answer).to_line(),
                _ => format.record(row, answer, self.job.settings),
            },
            move |results, tally| {
                if format == Format::Submission {
                    written.add(results);
                }
                write(results, tally)
            },
        )?;
        if count > 1 || count > 0 && self.flags.out.is_some() {
            eprintln!("{tally} [{:.2} s]", start.elapsed().as_secs_f64());
        }
        Ok(())
    }

    fn solve(&self, prover: &Prover, row: &Row) -> anyhow::Result<Outcome> {
        let earlier = self.job.earlier.get(&row.id).map_or(&[][..], Vec::as_slice);
        let (start, kind) = (&row.presentation, self.config.kind_for(row));
        match self.solver {
            Solver::Pair(solve) => prover.improve(start, kind, earlier, solve),
            Solver::Stable(decoder) => Ok(decoder.solve(start)?),
        }
    }
}
