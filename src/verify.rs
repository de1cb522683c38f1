//! `acgym verify`.

use std::io::{self, Write};

use acgym_env::dataset::{Rank, Row};
use acgym_env::solutions::{self, Report};
use acgym_env::text::ReadError;
use anyhow::anyhow;

use crate::count::counted;
use crate::failure::{CommandResult, Failure};
use crate::input::{Input, warn};

/// Replay certificates, witnesses and obstructions, and name the first bad move of each
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym solve 'AK(2)' --format jsonl | acgym verify 'AK(2)' -")]
pub struct Verify {
    #[command(flatten)]
    input: Input,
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
pub fn replay(input: &Input, file: &str) -> CommandResult<(Vec<Row>, Report)> {
    replay_with(input, file, solutions::check)
}

/// The same, with another of the checks of [`solutions`].
pub fn replay_with(
    input: &Input,
    file: &str,
    check: fn(&[Row], &str) -> Result<Report, ReadError>,
) -> CommandResult<(Vec<Row>, Report)> {
    if input.input == "-" && file == "-" {
        return Err(Failure::bad_input(anyhow!("only one of the two files can be standard input")));
    }
    let rows = input.rows(Rank::Any)?;
    let report = check(&rows, file).map_err(Failure::bad_input)?;
    refuse_faults(file, &report)?;
    report.warnings.iter().for_each(|warning| warn(format_args!("{}: {warning}", name_of(file))));
    Ok((rows, report))
}

pub fn name_of(file: &str) -> &str {
    if file == "-" { "standard input" } else { file }
}

/// Fails if the report on `file` has a proof that does not hold, and lists them all.
pub fn refuse_faults(file: &str, report: &Report) -> CommandResult {
    if report.faults.is_empty() {
        return Ok(());
    }
    let name = name_of(file);
    let faults: String = report.faults.iter().map(|fault| format!("\n{name}, {fault}")).collect();
    let bad = report.faults.len();
    let all = bad + report.certificates + report.stable_certificates + others(report);
    Err(anyhow!("{bad} of {} failed to verify{faults}", counted(all, "proof", "proofs")).into())
}

/// What holds, and proves no row trivial.
fn others(report: &Report) -> usize {
    report.witnesses + report.equivalences + report.obstructions
}

fn summary(report: &Report, rows: usize) -> String {
    let (ordinary, stable, witnesses) =
        (report.certificates, report.stable_certificates, report.witnesses);
    let has_ordinary = ordinary > 0 || stable + others(report) == 0;
    let some = |count: usize, one, several| (count > 0).then(|| counted(count, one, several));
    let listed = |items: &[Option<String>]| {
        items.iter().flatten().cloned().collect::<Vec<_>>().join(" and ")
    };
    let proofs = listed(&[
        has_ordinary.then(|| counted(ordinary, "certificate", "certificates")),
        some(stable, "stable certificate", "stable certificates"),
        some(witnesses, "witness", "witnesses"),
        some(report.equivalences, "equivalence", "equivalences"),
        some(report.obstructions, "obstruction", "obstructions"),
    ]);
    let rows = counted(rows, "row", "rows");
    let proved = |flags: &[bool], what| {
        format!("{} of {rows} proved {what}", flags.iter().filter(|&&flag| flag).count())
    };
    let proved = listed(&[
        has_ordinary.then(|| proved(&report.certified, "AC-trivial")),
        (stable > 0).then(|| proved(&report.stably_certified, "stably AC-trivial")),
    ]);
    let verified = match proved.is_empty() {
        true => format!("{proofs} verified, for {rows}"),
        false => format!("{proofs} verified: {proved}"),
    };
    let verified = match report.unsolved {
        0 => verified,
        unsolved => format!("{verified}, {unsolved} reported unsolved"),
    };
    let forms = some(report.shortest_forms, "witness", "witnesses");
    let groups = some(report.candidates, "group is", "groups are");
    let forms = forms.map(|forms| format!("\n{forms} of a shortest form verified"));
    let groups = groups.map(|it| format!("\n{it} reported trivial, with no evidence to replay"));
    verified + &forms.unwrap_or_default() + &groups.unwrap_or_default()
}
