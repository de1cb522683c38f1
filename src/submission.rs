//! `--split`, and what `solve` and `merge` say of a submission.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use acgym_env::output::{is_compressed, is_stream};
use acgym_jobs::submission::{Summary, part_path, parts_beside, split};
use acgym_jobs::{Format, counted};
use anyhow::{Context, anyhow};

use crate::failure::{CommandResult, Failure};
use crate::input::{protect, warn};
use crate::output;

#[derive(clap::Args)]
pub struct Split {
    /// Also write a submission as FILE-1, FILE-2 and so on, each within the challenge's limits
    #[arg(long, requires = "out")]
    split: bool,
}

/// The files that a submission is split into.
#[derive(Default)]
pub struct Parts<'a> {
    /// The submission, if it is to be split.
    whole: Option<&'a Path>,
    /// Those of the submission that it replaces, which must not be left to be sent.
    old: Vec<PathBuf>,
}

impl Split {
    /// Finds out before the work whether the files could be written.
    pub fn check<'a>(
        &self,
        format: Format,
        out: Option<&'a Path>,
        inputs: &[PathBuf],
    ) -> CommandResult<Parts<'a>> {
        let Some(out) = out else { return Ok(Parts::default()) };
        if self.split && (format != Format::Submission || is_stream(out) || is_compressed(out)) {
            let error = anyhow!("--split needs --format submission, and a plain file as --out");
            return Err(Failure::bad_input(error));
        }
        let mut parts = Parts { whole: self.split.then_some(out), old: Vec::new() };
        let numbered = parts_beside(out);
        if numbered.is_empty() || is_stream(out) || format == Format::Jsonl {
            return Ok(parts);
        }
        let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
        let whole = read(out);
        let whole: HashSet<&str> = whole.lines().map(str::trim).collect();
        for path in numbered {
            let text = read(&path);
            let is_part = split(&text).concat() == text.replace('\r', "")
                && !text.is_empty()
                && text.lines().all(|line| whole.contains(line));
            if is_part || self.split {
                protect(&path, inputs)?;
            }
            if is_part {
                parts.old.push(path);
            } else if self.split {
                return Err(Failure::bad_input(anyhow!(
                    "{} exists, and is no part of {}: remove it, or choose another --out",
                    path.display(),
                    out.display()
                )));
            }
        }
        Ok(parts)
    }
}

impl Parts<'_> {
    /// Replaces the old parts, once `--out` is written. `text` is that of a submission.
    pub fn replace(&self, text: &str) -> CommandResult {
        for path in &self.old {
            fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))?;
        }
        let Some(whole) = self.whole else { return Ok(()) };
        let parts = split(text);
        for (number, text) in (1..).zip(&parts) {
            output::write(Some(&part_path(whole, number)), |out| {
                Ok(out.write_all(text.as_bytes())?)
            })?;
        }
        let (files, first) = (counted(parts.len(), "file", "files"), part_path(whole, 1));
        eprintln!("split into {files}, from {} on", first.display());
        Ok(())
    }

    /// Warns of what the challenge would not take. `keeper` has the proofs that were left out.
    pub fn warn(&self, written: &Summary, keeper: &str) {
        let oversize = written.oversize().filter(|_| self.whole.is_none());
        written.withheld(keeper).into_iter().chain(oversize).for_each(warn);
    }
}
