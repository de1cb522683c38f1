//! `acgym report`.

mod costs;
mod curves;
mod histogram;
mod lengths;
mod scores;
mod series;
mod svg;
mod table;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use acgym_agents::sweep::results;
use anyhow::{Context, anyhow};

use self::series::Comparison;
use self::table::Format;
use crate::failure::{CommandResult, Failure};

/// Tabulate and draw training runs (scores, learning curves) or results of solve (nodes, lengths)
#[derive(clap::Args)]
#[command(after_help = "Example:
  acgym report runs/small --curve benchmark/solved --curve losses/entropy
  acgym report greedy.jsonl auto.jsonl")]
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
    /// The folder for curves.svg, or nodes.svg and lengths.svg, which replace any that are there
    #[arg(long, value_name = "DIR", default_value = "report")]
    out: PathBuf,
}

/// A table, and pictures under the names of their files.
type Pages = (String, Vec<(&'static str, String)>);

impl Report {
    pub fn run(self) -> CommandResult {
        let (folders, files): (Vec<_>, Vec<_>) =
            self.inputs.iter().partition(|input| Path::new(input).is_dir());
        let (table, pictures) = match (folders.first(), files.first()) {
            (Some(folder), Some(file)) => {
                let error = anyhow!(
                    "{folder} is a folder and {file} is not: report runs and results of solve apart"
                );
                return Err(Failure::bad_input(error));
            }
            (Some(_), None) => self.of_runs()?,
            (None, _) => self.of_results()?,
        };
        fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot make the folder {}", self.out.display()))?;
        for (name, picture) in pictures {
            let path = self.out.join(name);
            fs::write(&path, picture)
                .with_context(|| format!("cannot write {}", path.display()))?;
            eprintln!("wrote {}", path.display());
        }
        Ok(write!(io::stdout(), "{table}")?)
    }

    fn of_runs(&self) -> CommandResult<Pages> {
        let folders: Vec<PathBuf> = self.inputs.iter().map(PathBuf::from).collect();
        let groups = results::gather(&folders).map_err(Failure::bad_input)?;
        let format = self.format.unwrap_or(Format::Markdown);
        let table = scores::table(&groups, format == Format::Csv).render(format);
        Ok((table, vec![("curves.svg", curves::draw(&groups, &self.curves)?)]))
    }

    fn of_results(&self) -> CommandResult<Pages> {
        let series = series::load(&self.inputs)?;
        if !self.curves.is_empty() {
            return Err(Failure::bad_input(anyhow!("--curve is for folders of runs")));
        }
        let comparison = Comparison::new(&series);
        let table = costs::table(&series, &comparison).render(self.format.unwrap_or(Format::Text));
        let pictures = vec![
            ("nodes.svg", histogram::draw(&series)),
            ("lengths.svg", lengths::draw(&series, &comparison)),
        ];
        Ok((table, pictures))
    }
}
