//! `acgym merge`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use acgym_search::jobs::merge::{Kind, enumerated, kind, results};
use acgym_search::jobs::submission::Summary;
use acgym_search::jobs::{Format, counted};
use anyhow::{Context, anyhow};

use crate::failure::{CommandResult, Failure};
use crate::input::protect;
use crate::submission::Split;

/// Join the shards of solve, data enumerate or sweep, if none is missing or cut off
#[derive(clap::Args)]
#[command(after_help = "Example:
  acgym solve ms1190 --shard 0/2 --out shard-0.jsonl
  acgym solve ms1190 --shard 1/2 --out shard-1.jsonl
  acgym merge shard-0.jsonl shard-1.jsonl --out results.jsonl")]
pub struct Merge {
    /// What each job with --shard wrote, in any order: files, or the folders of a sweep
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    /// How to write results of solve [default: jsonl]
    #[arg(long)]
    format: Option<Format>,
    /// Write to a new file, or for a sweep to a new folder
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    #[command(flatten)]
    split: Split,
}

impl Merge {
    pub fn run(self) -> CommandResult {
        let kind = kind(&self.shards).map_err(Failure::bad_input)?;
        if self.format.is_some() && kind != Kind::Results {
            return Err(Failure::bad_input(anyhow!("--format is for results of solve")));
        }
        let (format, out) = (self.format.unwrap_or(Format::Jsonl), self.out.as_deref());
        out.map_or(Ok(()), |out| protect(out, &self.shards))?;
        self.split.check(format, out, false, &self.shards)?;
        let merged = match kind {
            Kind::Sweep => {
                let runs = acgym_agents::sweep::merge(&self.shards, self.out.as_deref());
                counted(runs.map_err(crate::sweep::failure)?, "finished run", "finished runs")
            }
            Kind::Results => {
                let records = results::gather(&self.shards, format).map_err(Failure::bad_input)?;
                self.write(|out| {
                    write!(out, "{}", format.opening())?;
                    records.iter().try_for_each(|record| write!(out, "{record}"))?;
                    Ok(write!(out, "{}", format.closing())?)
                })?;
                if format == Format::Submission {
                    let mut written = Summary::default();
                    records.iter().for_each(|record| written.add(record));
                    self.split.finish(out, written)?;
                }
                counted(records.len(), "result", "results")
            }
            Kind::Enumerated => {
                let shards = enumerated::check(&self.shards).map_err(Failure::bad_input)?;
                self.write(|out| enumerated::join(&shards, out))?;
                counted(shards.iter().map(|shard| shard.rows).sum::<usize>(), "row", "rows")
            }
        };
        eprintln!("{merged}, and no shard is missing");
        Ok(())
    }

    fn write(&self, write: impl FnOnce(&mut dyn Write) -> anyhow::Result<()>) -> CommandResult {
        let sink: Box<dyn Write> = match &self.out {
            None => Box::new(io::stdout()),
            Some(path) if path.metadata().is_ok_and(|there| there.len() > 0) => {
                let error =
                    anyhow!("{} exists: remove it, or choose another --out", path.display());
                return Err(Failure::bad_input(error));
            }
            Some(path) => Box::new(
                File::create(path)
                    .with_context(|| format!("cannot write to {}", path.display()))
                    .map_err(Failure::bad_input)?,
            ),
        };
        let mut out = BufWriter::new(sink);
        let written = write(&mut out).and_then(|()| Ok(out.flush()?));
        // Part of a merge would pass for the whole.
        if let Some(path) = self.out.as_ref().filter(|path| written.is_err() && path.is_file()) {
            let _ = std::fs::remove_file(path);
        }
        Ok(written.context("cannot write the merged shards")?)
    }
}
