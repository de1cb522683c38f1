//! `acgym solve`.

mod earlier;
mod search;

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use acgym_env::dataset::Rank;
use acgym_env::output::is_stream;
use acgym_jobs::job::{Job, Left};
use acgym_jobs::resume::{Existing, Journal};
use acgym_jobs::{Format, Shard};
use anyhow::anyhow;

use self::earlier::Sources;
use self::search::{Search, refusal};
use crate::failure::{CommandResult, Failure};
use crate::input::{Input, protect};
use crate::memory::Memory;
use crate::output;
use crate::progress::Progress;
use crate::submission::{self, Split};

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
    earlier: Sources,
    #[command(flatten)]
    search: Search,
}

impl Solve {
    pub fn run(self) -> CommandResult {
        let (out, inputs) = (self.out.as_deref(), self.inputs()?);
        output::check(out, &inputs, None)?;
        let format = self.format()?;
        let parts = self.split.check(format, out, &inputs)?;
        let job = self.job()?;

        let Some(out) = out.filter(|out| !is_stream(out)) else {
            let mut submission = String::new();
            output::write(out, |sink| {
                write!(sink, "{}", format.opening())?;
                submission = self.solve(&job, &job.whole(), format, sink)?;
                Ok(write!(sink, "{}", format.closing())?)
            })?;
            return submission::finish(&parts, &submission, "--format jsonl");
        };
        let beside = Journal::beside(out);
        protect(&beside, &inputs)?;
        let (mut journal, left) =
            Journal::open(out, format, self.existing(), &job).map_err(Failure::bad_input)?;
        let rows = job.whole().rows.len();
        if left.rows.len() < rows {
            eprintln!("resuming: {} of {rows} rows are finished", rows - left.rows.len());
        }
        self.solve(&job, &left, Format::Jsonl, &mut journal)?;
        let submission = journal.finish()?.unwrap_or_default();
        submission::finish(&parts, &submission, &beside.display().to_string())
    }

    fn job(&self) -> CommandResult<Job> {
        if self.input.input == "-" && self.earlier.reads_standard_input() {
            let error = anyhow!("INPUT and --from cannot both be standard input");
            return Err(Failure::bad_input(error));
        }
        let input = self.input.rows(Rank::Any)?;
        let earlier = self.earlier.read(&input)?;
        let rows = self.shard.unwrap_or(Shard::WHOLE).select(&input).count();
        let config = self.search.config(self.memory.share(rows))?;
        Job::new(input, self.shard, earlier, config).map_err(refusal)
    }

    /// Writes each result as it is ready, and shows progress. Gives the text if it is a submission.
    fn solve(
        &self,
        job: &Job,
        left: &Left,
        format: Format,
        sink: &mut dyn Write,
    ) -> anyhow::Result<String> {
        let (start, count, mut submission) = (Instant::now(), left.rows.len(), String::new());
        let mut write = Progress::new(count).writing_to(sink);
        let tally = job.run(left, format, rayon::current_num_threads(), |entries, tally| {
            if format == Format::Submission {
                submission += entries;
            }
            write(entries, tally)
        })?;
        drop(write);
        if count > 1 || count > 0 && self.out.is_some() {
            eprintln!("{tally} [{:.2} s]", start.elapsed().as_secs_f64());
        }
        Ok(submission)
    }

    fn inputs(&self) -> CommandResult<Vec<PathBuf>> {
        let files = self.search.files().chain(self.earlier.files());
        Ok(files.chain([self.input.path()?.into()]).collect())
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
        Ok(output::results(self.out.as_deref(), asked)?.unwrap_or(Format::Text))
    }
}
