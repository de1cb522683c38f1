//! `acgym show`.

use std::path::PathBuf;

use acgym_env::results::Record;
use acgym_env::solutions;
use acgym_jobs::Format;
use anyhow::anyhow;

use crate::count::counted;
use crate::failure::CommandResult;
use crate::input::Input;
use crate::output;
use crate::verify::replay_with;

/// Draw proofs that exist already: as a page to step through in a browser, or for a paper
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym show mine.csv proofs.jsonl --out proofs.html")]
pub struct Show {
    #[command(flatten)]
    input: Input,
    /// A file of JSONL results or of submission lines; - for standard input
    solutions: String,
    /// How to write them [default: as the name of --out says, or else html]
    #[arg(long)]
    format: Option<Drawing>,
    /// Write to a file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Discard what --out holds
    #[arg(long, requires = "out")]
    overwrite: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Drawing {
    /// One page that works offline
    Html,
    /// A document with each step as an equation
    Latex,
    /// A script for GAP, which checks every proof and prints true
    Gap,
}

impl Show {
    pub fn run(self) -> CommandResult {
        let out = self.out.as_deref();
        let solutions = if self.solutions == "-" { "/dev/stdin" } else { &self.solutions };
        output::check(out, &[&self.input.path()?, solutions], output::unless(self.overwrite))?;
        let formats = [
            (Drawing::Html, output::HTML),
            (Drawing::Latex, output::LATEX),
            (Drawing::Gap, Format::Gap.extensions()),
        ];
        let format = match output::format(out, self.format, &formats)? {
            Some(Drawing::Latex) => Format::Latex,
            Some(Drawing::Gap) => Format::Gap,
            Some(Drawing::Html) | None => Format::Html,
        };
        let (rows, report) = replay_with(&self.input, &self.solutions, solutions::check_and_keep)?;
        let mut shown = Vec::new();
        for (position, proofs) in report.shortest {
            let Some(proof) = proofs.into_iter().min_by_key(|it| it.moves().len()) else {
                continue;
            };
            let row = &rows[position];
            let record =
                Record::proved(&row.id, &row.presentation, proof.moves(), proof.kind(), 0, None);
            shown.push(format.restate(record, 0)?);
        }
        if shown.is_empty() {
            return Err(anyhow!("{} holds no certificate to show", self.solutions).into());
        }
        output::write(out, |out| Ok(format.write(out, &shown)?))?;
        if let Some(out) = out {
            eprintln!("wrote {} to {}", counted(shown.len(), "proof", "proofs"), out.display());
        }
        Ok(())
    }
}
