//! `acgym verify`.

use std::io::{self, Write};

use acgym_env::dataset::Row;
use acgym_env::solutions::{self, Report};
use anyhow::anyhow;

use crate::count::counted;
use crate::failure::{CommandResult, Failure};

/// Replay certificates and witnesses, and name the first bad move of each
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym solve 'AK(2)' --format jsonl | acgym verify 'AK(2)' -")]
pub struct Verify {
    /// A built-in set (ms1190, ms640, ac19), a file, - for standard input, or one presentation
    input: String,
    /// A file of JSONL results of solve or classify, or of submission lines; - for standard input
    solutions: String,
}

impl Verify {
    pub fn run(self) -> CommandResult {
        let (rows, report) = replay(&self.input, &self.solutions)?;
        Ok(writeln!(io::stdout(), "{}", summary(&report, rows.len()))?)
    }
}

/// The rows of `input` and what `file` proves of them. It fails unless every proof holds.
pub fn replay(input: &str, file: &str) -> CommandResult<(Vec<Row>, Report)> {
    if input == "-" && file == "-" {
        return Err(Failure::bad_input(anyhow!("only one of the two files can be standard input")));
    }
    let rows = crate::input::rows(input)?;
    let report = solutions::check(&rows, file).map_err(Failure::bad_input)?;
    if report.faults.is_empty() {
        return Ok((rows, report));
    }
    let name = if file == "-" { "standard input" } else { file };
    let faults: String = report.faults.iter().map(|fault| format!("\n{name}, {fault}")).collect();
    let bad = report.faults.len();
    let all = bad + report.certificates + report.witnesses;
    Err(anyhow!("{bad} of {} failed to verify{faults}", counted(all, "proof", "proofs")).into())
}

fn summary(report: &Report, rows: usize) -> String {
    let certificates = counted(report.certificates, "certificate", "certificates");
    let witnesses = counted(report.witnesses, "witness", "witnesses");
    let certified = report.certified.iter().filter(|&&certified| certified).count();
    let proved = format!("{certified} of {} proved AC-trivial", counted(rows, "row", "rows"));
    let verified = match (report.certificates, report.witnesses) {
        (_, 0) => format!("{certificates} verified: {proved}"),
        (0, _) => format!("{witnesses} verified, for {}", counted(rows, "row", "rows")),
        _ => format!("{certificates} and {witnesses} verified: {proved}"),
    };
    match report.unsolved {
        0 => verified,
        unsolved => format!("{verified}, {unsolved} reported unsolved"),
    }
}
