//! `acgym solve`.

mod earlier;
mod search;

use std::fmt;
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use acgym_env::Balanced;
use acgym_env::dataset::{KnownLengths, Rank};
use acgym_env::output::is_stream;
use acgym_jobs::job::{Job, Left};
use acgym_jobs::resume::{Existing, Journal};
use acgym_jobs::{Format, Shard};
use anyhow::{anyhow, bail};

use self::earlier::Sources;
use self::search::{Search, refusal};
use crate::failure::{CommandResult, Failure};
use crate::input::{Input, protect};
use crate::memory::Memory;
use crate::output;
use crate::progress::Progress;
use crate::signals::Signals;
use crate::submission::{self, Split};

/// Search for proofs that presentations are AC-trivial, or for moves from one to another
#[derive(clap::Args)]
#[command(after_help = "Examples:
  acgym solve 'AK(2)' --shorten
  acgym solve 'AK(3)' --to 'xxxyyyy, xYxyXy' --out check.g
  acgym solve ms1190 --method greedy --nodes 10000 --out results.jsonl
  acgym solve ms640 --from results.jsonl --shorten --seconds 0.5 --seed 1 --out shorter.jsonl")]
pub struct Solve {
    #[command(flatten)]
    input: Input,
    /// Look for moves to exactly this presentation, and not to the trivial one
    #[arg(long, value_name = "PRESENTATION", conflicts_with_all = ["files", "resume"])]
    to: Option<String>,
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
    /// List each row's gap to the records in this CSV file, and spend --shorten's --seconds where one is in reach
    #[arg(long, value_name = "FILE", conflicts_with = "to")]
    known: Option<String>,
    /// The column of --known that has the records, in moves
    #[arg(long, value_name = "NAME", default_value = "record", requires = "known")]
    column: String,
    #[command(flatten)]
    search: Search,
}

/// How long a job has to stop, before another Ctrl-C may end it at once.
const PATIENCE: Duration = Duration::from_millis(500);

/// A signal has stopped the job.
#[derive(Debug)]
struct Stopped(u8);

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "stopped by signal {}", self.0)
    }
}

impl Solve {
    pub fn run(self) -> CommandResult {
        let (out, inputs) = (self.out.as_deref(), self.inputs()?);
        output::check(out, &inputs, None)?;
        let format = self.format()?;
        let parts = self.split.check(format, out, &inputs)?;
        let job = self.job()?;

        let Some(out) = out.filter(|out| !is_stream(out)) else {
            let (mut submission, mut stopped) = (String::new(), None);
            output::write(out, |sink| {
                write!(sink, "{}", format.opening())?;
                (submission, stopped) = self.solve(&job, &job.whole(), format, sink)?;
                Ok(write!(sink, "{}", format.closing())?)
            })?;
            if let Some(Stopped(signal)) = stopped {
                return Err(Failure::interrupted(
                    signal,
                    "stopped, and wrote what is known".into(),
                ));
            }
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
        if let (_, Some(Stopped(signal))) = self.solve(&job, &left, Format::Jsonl, &mut journal)? {
            let file = journal.suspend()?;
            let said = format!(
                "stopped: {} has what is known, and the same command goes on",
                file.display()
            );
            return Err(Failure::interrupted(signal, said));
        }
        let submission = journal.finish()?.unwrap_or_default();
        submission::finish(&parts, &submission, &beside.display().to_string())
    }

    fn job(&self) -> CommandResult<Job> {
        let readers = [
            ("INPUT", self.input.input == "-"),
            ("--from", self.earlier.reads_standard_input()),
            ("--known", self.known.as_deref() == Some("-")),
        ];
        if let [(first, _), (second, _), ..] = Vec::from_iter(readers.iter().filter(|it| it.1))[..]
        {
            let error = anyhow!("{first} and {second} cannot both be standard input");
            return Err(Failure::bad_input(error));
        }
        let input = self.input.rows(Rank::Any)?;
        let earlier = self.earlier.read(&input)?;
        let rows = self.shard.unwrap_or(Shard::WHOLE).select(&input).count();
        let config = self.search.config(self.target()?, self.memory.share(rows))?;
        let known = self.known.as_ref().map(|file| KnownLengths::load(file, &self.column));
        let known = known.transpose().map_err(Failure::bad_input)?;
        Ok(Job::new(input, self.shard, earlier, config).map_err(refusal)?.with_records(known))
    }

    fn target(&self) -> CommandResult<Option<Balanced>> {
        let Some(to) = &self.to else { return Ok(None) };
        match &self.input.other(to).rows(Rank::Any)?[..] {
            [row] => Ok(Some(row.presentation.clone())),
            rows => {
                Err(Failure::bad_input(anyhow!("--to takes one presentation, not {}", rows.len())))
            }
        }
    }

    /// Writes each result as it is ready, and shows progress. Gives the text if it is a submission.
    fn solve(
        &self,
        job: &Job,
        left: &Left,
        format: Format,
        sink: &mut dyn Write,
    ) -> anyhow::Result<(String, Option<Stopped>)> {
        let (start, count, mut submission) = (Instant::now(), left.rows.len(), String::new());
        let (signals, mut write) =
            (Signals::catch_patiently()?, Progress::new(count).writing_to(sink));
        // The job keeps only the first error, and one in writing matters more than the signal.
        let (mut written, mut stopped) = (Ok(()), None);
        let ended = job.run(left, format, rayon::current_num_threads(), |entries, tally| {
            if format == Format::Submission {
                submission += entries;
            }
            if written.is_ok() {
                written = write(entries, tally);
            }
            match signals.caught() {
                Some(signal) => {
                    if stopped.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                        signals.lose_patience();
                    }
                    bail!(Stopped(signal))
                }
                None if written.is_err() => bail!("cannot write the results"),
                None => Ok(()),
            }
        });
        drop(write);
        written?;
        let tally = match ended {
            Ok(tally) => tally,
            Err(error) => return Ok((submission, Some(error.downcast()?))),
        };
        eprint!("{}", job.gaps(left, &tally).unwrap_or_default());
        if count > 1 || count > 0 && self.out.is_some() {
            eprintln!("{tally} [{:.2} s]", start.elapsed().as_secs_f64());
        }
        Ok((submission, None))
    }

    fn inputs(&self) -> CommandResult<Vec<PathBuf>> {
        let files = self.search.files().chain(self.earlier.files());
        let files = files.chain(self.known.iter().map(PathBuf::from));
        let target = self.to.as_ref().map(|to| self.input.other(to).path()).transpose()?;
        Ok(files.chain(target.into_iter().chain([self.input.path()?]).map(PathBuf::from)).collect())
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
        if self.to.is_some() && self.format == Some(Format::Submission) {
            return Err(Failure::bad_input(anyhow!("a submission cannot hold results of --to")));
        }
        let asked = self.format.or(self.shard.map(|_| Format::Jsonl));
        Ok(output::results(self.out.as_deref(), asked)?.unwrap_or(Format::Text))
    }
}
