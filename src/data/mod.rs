//! `acgym data`: the commands that print and make datasets.

mod certify;
mod enumerate;
mod extend;
mod generate;
mod show;

use crate::failure::CommandResult;

/// Print and make datasets
#[derive(clap::Subcommand)]
#[command(after_help = "Examples:
  acgym data show ms640
  acgym data enumerate --max-length 13")]
pub enum Data {
    /// Print a dataset, or turn it into another format
    Show(show::Show),
    /// List every short presentation up to a total length
    Enumerate(enumerate::Enumerate),
    /// Print certificates for the rows of a dataset, as JSONL results
    Certify(certify::Certify),
    /// Print the rows that greedy search solves, and the presentations along its paths
    Extend(extend::Extend),
    /// Make harder presentations by applying automorphisms to a dataset
    Generate(generate::Generate),
}

impl Data {
    pub fn run(self) -> CommandResult {
        match self {
            Self::Show(command) => command.run(),
            Self::Enumerate(command) => command.run(),
            Self::Certify(command) => command.run(),
            Self::Extend(command) => command.run(),
            Self::Generate(command) => command.run(),
        }
    }
}
