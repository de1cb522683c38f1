//! `--split`, and what `solve` and `merge` say of a submission.

use std::path::{Path, PathBuf};

use acgym_env::output::{is_compressed, is_stream};
use acgym_jobs::Format;
use acgym_jobs::formats::submission::Parts;
use anyhow::anyhow;

use crate::failure::{CommandResult, Failure};
use crate::input::warn;

#[derive(clap::Args)]
pub struct Split {
    /// Also write a submission as FILE-1, FILE-2 and so on, each within the challenge's limits
    #[arg(long, requires = "out")]
    split: bool,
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
        if is_stream(out) || format == Format::Jsonl {
            return Ok(Parts::default());
        }
        Parts::of(out, self.split, inputs).map_err(Failure::bad_input)
    }
}

/// Once the submission `text` is written, replaces its `parts`, and warns of what the challenge
/// would not take. `keeper` has the proofs that were left out.
pub fn finish(parts: &Parts, text: &str, keeper: &str) -> CommandResult {
    if let Some(split) = parts.replace(text)? {
        eprintln!("{split}");
    }
    parts.warnings(text, keeper).for_each(warn);
    Ok(())
}
