//! `acgym show`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use acgym_env::solutions;
use acgym_search::Answer;
use acgym_search::jobs::{Format, Settings};
use anyhow::{Context, anyhow};

use crate::count::counted;
use crate::failure::{CommandResult, Failure};
use crate::input::{Input, protect};
use crate::verify::replay_with;

/// Draw proofs that exist already: as a page to step through in a browser, or for a paper
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym show mine.csv proofs.jsonl --out proofs.html")]
pub struct Show {
    #[command(flatten)]
    input: Input,
    /// A file of JSONL results or of submission lines; - for standard input
    solutions: String,
    /// How to write them [default: latex if --out ends in .tex, else html]
    #[arg(long)]
    format: Option<Drawing>,
    /// Write to a file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Discard what --out holds
    #[arg(long, requires = "out")]
    overwrite: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Drawing {
    /// One page that works offline
    Html,
    /// A document with each chain of presentations
    Latex,
}

impl Show {
    pub fn run(self) -> CommandResult {
        if let Some(out) = &self.out {
            let solutions = if self.solutions == "-" { "/dev/stdin" } else { &self.solutions };
            protect(out, &[&self.input.path()?, solutions])?;
            if !self.overwrite && out.metadata().is_ok_and(|there| there.len() > 0) {
                let error = anyhow!("{} exists: add --overwrite to replace it", out.display());
                return Err(Failure::bad_input(error));
            }
        }
        let (rows, report) = replay_with(&self.input, &self.solutions, solutions::check_and_keep)?;
        let is_tex = self.out.as_deref().and_then(Path::extension).is_some_and(|it| it == "tex");
        let format = match self.format {
            Some(Drawing::Latex) => Format::Latex,
            None if is_tex => Format::Latex,
            Some(Drawing::Html) | None => Format::Html,
        };
        let (mut text, mut shown) = (format.opening(), 0);
        for (position, proofs) in report.shortest {
            let Some(proof) = proofs.into_iter().min_by_key(|it| it.moves().len()) else {
                continue;
            };
            let answer = Answer::solved(&rows[position].presentation, proof, 0);
            text += &format.record(&rows[position], &answer, &Settings::default());
            shown += 1;
        }
        if shown == 0 {
            return Err(anyhow!("{} holds no certificate to show", self.solutions).into());
        }
        text += format.closing();
        let Some(out) = &self.out else { return Ok(io::stdout().write_all(text.as_bytes())?) };
        fs::write(out, text).with_context(|| format!("cannot write to {}", out.display()))?;
        eprintln!("wrote {} to {}", counted(shown, "proof", "proofs"), out.display());
        Ok(())
    }
}
