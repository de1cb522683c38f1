//! `acgym report`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use acgym_env::dataset::{self, Rank};
use acgym_env::notation::Notation;
use acgym_jobs::report::{self, Format, Goal, Questions, Searches};
use anyhow::{Context, anyhow};

use crate::failure::{CommandResult, Failure};
use crate::input::{located, protect, warn};
use crate::output;
use crate::progress::Progress;

/// Tabulate and draw training runs (scores, learning curves) or results of solve (nodes, lengths)
#[derive(clap::Args)]
#[command(after_help = "Example:
  acgym report runs/study --reach 500 --test ms1190 --format latex
  acgym report runs/study --curve benchmark/solved --curve losses/entropy
  acgym report greedy.jsonl auto.jsonl
  acgym report auto.jsonl --known records.csv")]
pub struct Report {
    /// Folders of runs or of sweeps; or files of JSONL results of solve, and - for standard input
    #[arg(required = true, value_name = "RUN|RESULTS")]
    inputs: Vec<String>,
    /// The table's format [default: markdown for runs, text for results]
    #[arg(long)]
    format: Option<Format>,
    /// Compare the other rows with the one that has this label, or begins so [default: the first]
    #[arg(long, value_name = "ROW")]
    baseline: Option<String>,
    /// Add the steps that runs take to reach this seen score, or this value on another curve
    #[arg(long, value_name = "[TAG=]SCORE", allow_negative_numbers = true)]
    reach: Option<Goal>,
    /// Add to the seen score two that luck cannot earn: each model's success rate over the benchmark's rows, and the rows that its likeliest action solves
    #[arg(long)]
    policy: bool,
    /// Score every final model and its control on these rows, and say whether they are held out
    #[arg(long, value_name = "DATASET")]
    test: Option<String>,
    /// Draw this curve of metrics.jsonl [default: the seen score, and any held-out one]
    #[arg(long = "curve", value_name = "TAG")]
    curves: Vec<String>,
    /// Compare results with known lengths, from a CSV file that also has r1 and r2, or id
    #[arg(long, value_name = "FILE")]
    known: Option<String>,
    /// The column of --known that has the lengths, in moves
    #[arg(long, value_name = "NAME", default_value = "record", requires = "known")]
    column: String,
    /// The folder for curves.svg and runs.csv, or nodes.svg and lengths.svg, or known.svg, which replace any that are there
    #[arg(long, value_name = "DIR", default_value = "report")]
    out: PathBuf,
}

impl Report {
    pub fn run(self) -> CommandResult {
        output::check_folder(&self.out)?;
        let (folders, files): (Vec<_>, Vec<_>) =
            self.inputs.iter().partition(|input| Path::new(input).is_dir());
        let report::Report { text, files, warnings } = match (folders.first(), files.first()) {
            (Some(folder), Some(file)) => Err(Failure::bad_input(anyhow!(
                "{folder} is a folder and {file} is not: report runs and results of solve apart"
            ))),
            (Some(_), None) => self.of_runs(),
            (None, _) => self.of_searches(),
        }?;
        let inputs = Vec::from_iter(self.inputs.iter().chain(&self.known).chain(&self.test));
        files.iter().try_for_each(|(name, _)| protect(&self.out.join(name), &inputs))?;
        warnings.iter().for_each(warn);
        fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot make the folder {}", self.out.display()))?;
        for (name, contents) in files {
            let path = self.out.join(name);
            output::write(Some(&path), |out| Ok(out.write_all(contents.as_bytes())?))?;
            eprintln!("wrote {}", path.display());
        }
        Ok(write!(io::stdout(), "{text}")?)
    }

    fn of_runs(&self) -> CommandResult<report::Report> {
        if self.known.is_some() {
            return Err(Failure::bad_input(anyhow!("--known is for results of solve")));
        }
        let load = |name: &String| -> CommandResult<_> {
            let rows = dataset::load_as(&located(name)?, Notation::default(), Rank::Any);
            Ok((name.clone(), rows.map_err(Failure::bad_input)?))
        };
        let questions = Questions {
            curves: self.curves.clone(),
            baseline: self.baseline.clone(),
            goal: self.reach.clone(),
            policy: self.policy,
            test: self.test.as_ref().map(load).transpose()?,
        };
        let folders = Vec::from_iter(self.inputs.iter().map(PathBuf::from));
        let (format, mut bar) = (self.format.unwrap_or(Format::Markdown), None);
        let mut show = |done, runs, doing| {
            bar.get_or_insert_with(|| Progress::new(runs)).show(done, doing);
        };
        report::of_runs(&folders, &questions, format, &mut show).map_err(Failure::bad_input)
    }

    fn of_searches(&self) -> CommandResult<report::Report> {
        // First, so that a mistyped folder is said to be missing.
        let searches = Searches::load(&self.inputs).map_err(Failure::bad_input)?;
        searches.verify()?;
        let for_runs = [
            ("--baseline", self.baseline.is_some()),
            ("--reach", self.reach.is_some()),
            ("--policy", self.policy),
            ("--test", self.test.is_some()),
            ("--curve", !self.curves.is_empty()),
        ];
        let format = self.format.unwrap_or(Format::Text);
        match (for_runs.iter().find(|(_, is_given)| *is_given), &self.known) {
            (Some((flag, _)), _) => Err(anyhow!("{flag} is for folders of runs")),
            (None, Some(file)) => searches.against_known(file, &self.column, format),
            (None, None) => searches.costs(format),
        }
        .map_err(Failure::bad_input)
    }
}
