//! What `solve` and `merge` do once they have written a submission.

use std::fs;
use std::path::{Path, PathBuf};

use acgym_search::jobs::submission::{Summary, part_path, split};
use acgym_search::jobs::{Format, counted};
use anyhow::{Context, anyhow};

use crate::failure::{CommandResult, Failure};
use crate::input::{protect, warn};

#[derive(clap::Args)]
pub struct Split {
    /// Also write a submission as FILE-1, FILE-2 and so on, each within the challenge's limits
    #[arg(long, requires = "out")]
    split: bool,
}

impl Split {
    /// Finds out before the work whether the files could be written.
    pub fn check(
        &self,
        format: Format,
        out: Option<&Path>,
        may_replace: bool,
        inputs: &[PathBuf],
    ) -> CommandResult {
        let Some(out) = out.filter(|_| self.split) else { return Ok(()) };
        if format != Format::Submission || (out.exists() && !out.is_file()) {
            let error = anyhow!("--split needs --format submission, and a regular file as --out");
            return Err(Failure::bad_input(error));
        }
        for part in (1..=MAX_PARTS).map(|number| part_path(out, number)).filter(|it| it.exists()) {
            protect(&part, inputs)?;
            if !may_replace {
                let error =
                    anyhow!("{} exists: remove it, or choose another --out", part.display());
                return Err(Failure::bad_input(error));
            }
        }
        Ok(())
    }

    /// Warns of what the challenge would not take, and splits the file. `written` is what this job
    /// wrote, and `out` may hold more.
    pub fn finish(&self, out: Option<&Path>, mut written: Summary) -> CommandResult {
        if let Some(out) = out.filter(|out| out.is_file()) {
            let bytes = fs::read(out).with_context(|| format!("cannot read {}", out.display()))?;
            let text = String::from_utf8_lossy(&bytes);
            written = Summary::default();
            written.add(&text);
            if self.split {
                write_parts(out, &split(&text))?;
            }
        }
        let oversize = written.oversize().filter(|_| !self.split);
        written.withheld().into_iter().chain(oversize).for_each(warn);
        Ok(())
    }
}

const MAX_PARTS: usize = 50_000;

fn write_parts(out: &Path, parts: &[String]) -> anyhow::Result<()> {
    anyhow::ensure!(parts.len() <= MAX_PARTS, "--split makes at most {MAX_PARTS} files");
    for (number, text) in (1..).zip(parts) {
        let path = part_path(out, number);
        fs::write(&path, text).with_context(|| format!("cannot write to {}", path.display()))?;
    }
    let (files, first) = (counted(parts.len(), "file", "files"), part_path(out, 1));
    eprintln!("split into {files}, from {} on", first.display());
    Ok(())
}
