//! `acgym report`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use acgym_jobs::report::{self, ReportError};
use anyhow::{Context, anyhow};

use crate::failure::{CommandResult, Failure};
use crate::input::{protect, warn};
use crate::output;

/// Tabulate and draw training runs (scores, learning curves) or results of solve (nodes, lengths)
#[derive(clap::Args)]
#[command(after_help = "Example:
  acgym report runs/small --curve benchmark/solved --curve losses/entropy
  acgym report greedy.jsonl auto.jsonl
  acgym report auto.jsonl --known records.csv")]
pub struct Report {
    /// Folders of runs or of sweeps; or files of JSONL results of solve, and - for standard input
    #[arg(required = true, value_name = "RUN|RESULTS")]
    inputs: Vec<String>,
    /// The table's format [default: markdown for runs, text for results]
    #[arg(long)]
    format: Option<Format>,
    /// Draw this curve of metrics.jsonl [default: the seen score, and any held-out one]
    #[arg(long = "curve", value_name = "TAG")]
    curves: Vec<String>,
    /// Add to the seen score two that luck cannot earn: each model's success rate over the benchmark's rows, and the rows that its likeliest action solves
    #[arg(long)]
    policy: bool,
    /// Compare results with known lengths, from a CSV file that also has r1 and r2, or id
    #[arg(long, value_name = "FILE")]
    known: Option<String>,
    /// The column of --known that has the lengths, in moves
    #[arg(long, value_name = "NAME", default_value = "record", requires = "known")]
    column: String,
    /// The folder for curves.svg, or nodes.svg and lengths.svg, or known.svg, which replace any that are there
    #[arg(long, value_name = "DIR", default_value = "report")]
    out: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Aligned columns
    Text,
    /// A table for a document
    #[value(alias = "md")]
    Markdown,
    /// One number a cell, for a spreadsheet
    Csv,
}

impl Report {
    pub fn run(self) -> CommandResult {
        output::check_folder(&self.out)?;
        let (folders, files): (Vec<_>, Vec<_>) =
            self.inputs.iter().partition(|input| Path::new(input).is_dir());
        let refuse = |cause: String| Err(Failure::bad_input(anyhow!(cause)));
        let format = |default| match self.format.unwrap_or(default) {
            Format::Text => report::Format::Text,
            Format::Markdown => report::Format::Markdown,
            Format::Csv => report::Format::Csv,
        };
        let report = match (folders.first(), files.first()) {
            (Some(folder), Some(file)) => {
                return refuse(format!(
                    "{folder} is a folder and {file} is not: report runs and results of solve apart"
                ));
            }
            (Some(_), None) if self.known.is_some() => {
                return refuse("--known is for results of solve".to_owned());
            }
            (Some(_), None) => {
                let folders: Vec<PathBuf> = self.inputs.iter().map(PathBuf::from).collect();
                report::Report::of_runs(
                    &folders,
                    &self.curves,
                    self.policy,
                    format(Format::Markdown),
                )
            }
            (None, _) => match &self.known {
                Some(file) => report::Report::against_known(
                    &self.inputs,
                    file,
                    &self.column,
                    format(Format::Text),
                ),
                None => report::Report::of_results(&self.inputs, format(Format::Text)),
            },
        };
        let report::Report { table, pictures, warnings } = report.map_err(|error| match error {
            ReportError::BadProof(_) => error.into(),
            _ => Failure::bad_input(error),
        })?;
        if folders.is_empty() && (self.policy || !self.curves.is_empty()) {
            let flag = if self.policy { "--policy" } else { "--curve" };
            return refuse(format!("{flag} is for folders of runs"));
        }
        let inputs = Vec::from_iter(self.inputs.iter().chain(&self.known));
        pictures.iter().try_for_each(|(name, _)| protect(&self.out.join(name), &inputs))?;
        warnings.iter().for_each(warn);
        fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot make the folder {}", self.out.display()))?;
        for (name, picture) in pictures {
            let path = self.out.join(name);
            output::write(Some(&path), |out| Ok(out.write_all(picture.as_bytes())?))?;
            eprintln!("wrote {}", path.display());
        }
        Ok(write!(io::stdout(), "{table}")?)
    }
}
