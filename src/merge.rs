//! `acgym merge`.

use std::path::PathBuf;

use acgym_jobs::shards::{Kind, enumerated, kind, results};
use acgym_jobs::{Format, counted};
use anyhow::anyhow;

use crate::failure::{CommandResult, Failure};
use crate::output;
use crate::submission::{self, Split};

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
    /// How to write results of solve [default: as the name of --out says, or else jsonl]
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
        let out = self.out.as_deref();
        let mut format = Format::Jsonl;
        if kind != Kind::Sweep {
            output::check(out, &self.shards, Some("remove it"))?;
        }
        match kind {
            Kind::Sweep => out.map_or(Ok(()), output::check_folder)?,
            Kind::Results => format = output::results(out, self.format)?.unwrap_or(format),
            Kind::Enumerated => output::require(out, output::CSV)?,
        }
        let parts = self.split.check(format, out, &self.shards)?;
        let merged = match kind {
            Kind::Sweep => {
                let runs = acgym_agents::experiments::sweep::merge(&self.shards, out);
                counted(runs.map_err(crate::train::failure)?, "finished run", "finished runs")
            }
            Kind::Results => {
                let records = results::gather(&self.shards, format).map_err(Failure::bad_input)?;
                output::write(out, |out| Ok(format.write(out, &records)?))?;
                if format == Format::Submission {
                    submission::finish(&parts, &records.concat(), "its shard")?;
                }
                counted(records.len(), "result", "results")
            }
            Kind::Enumerated => {
                let shards = enumerated::check(&self.shards).map_err(Failure::bad_input)?;
                output::write(out, |out| enumerated::join(&shards, out))?;
                counted(shards.iter().map(|shard| shard.rows).sum::<usize>(), "row", "rows")
            }
        };
        eprintln!("{merged}, and no shard is missing");
        Ok(())
    }
}
