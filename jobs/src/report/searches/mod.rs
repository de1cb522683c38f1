//! Reports on the results of searches.

mod costs;
mod histogram;
mod known;
mod lengths;
mod series;

use acgym_env::dataset::KnownLengths;
use anyhow::{Result, bail};

use self::known::Matched;
use self::series::{Comparison, Series};
use crate::report::table::{Format, Report};

/// The searches in some files of JSONL results.
pub struct Searches(Vec<Series>);

impl Searches {
    /// Reads the files, or standard input for `-`, and replays every certificate.
    pub fn load(inputs: &[String]) -> Result<Self> {
        series::load(inputs).map(Self)
    }

    /// Fails if a certificate did not replay. So does every report.
    pub fn verify(&self) -> Result<()> {
        match self.0.iter().find_map(|series| series.fault.as_ref()) {
            Some(fault) => bail!("{fault}"),
            None => Ok(()),
        }
    }

    /// What the searches cost, and how long their proofs are.
    pub fn costs(&self, format: Format) -> Result<Report> {
        self.verify()?;
        let (series, comparison) = (&self.0, Comparison::new(&self.0));
        let files = vec![
            ("nodes.svg", histogram::draw(series)?),
            ("lengths.svg", lengths::draw(series, &comparison)?),
        ];
        let notes = vec![format!("{}.", comparison.caption())];
        Ok(Report::new(&[costs::table(series, &comparison)], notes, Vec::new(), files, format))
    }

    /// How their proofs compare with the lengths in `column` of the CSV `file`.
    pub fn against_known(&self, file: &str, column: &str, format: Format) -> Result<Report> {
        self.verify()?;
        let lengths = KnownLengths::load(file, column)?;
        let mut solved = self.0.iter().flat_map(|it| &it.solved).peekable();
        if solved.peek().is_some()
            && solved.all(|it| lengths.get(&it.id, &it.presentation).is_none())
        {
            bail!("{file} lists none of the solved rows");
        }
        let matched = Vec::from_iter(self.0.iter().map(|it| Matched::new(it, &lengths)));
        let note = format!(
            "The ratio is the geometric mean of moves over known moves. Rows with a known length: {}.",
            lengths.count()
        );
        let cautions = matched.iter().filter_map(Matched::uncounted).collect();
        let files = vec![("known.svg", known::draw(&matched)?)];
        Ok(Report::new(&[known::table(&matched)], vec![note], cautions, files, format))
    }
}
