//! Tables and pictures of training runs, and of the results of searches.

mod costs;
mod curves;
mod histogram;
mod known;
mod lengths;
mod scores;
mod series;
mod svg;
mod table;

use std::path::PathBuf;

use acgym_env::dataset::KnownLengths;
use acgym_env::text::ReadError;

use self::series::Comparison;
pub use self::table::Format;
use acgym_agents::experiments::run::RunError;
use acgym_agents::experiments::sweep::results;

/// Why there is no report.
#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    /// What was asked for makes no sense.
    #[error("{0}")]
    BadInput(String),
    /// A result's certificate does not replay.
    #[error("{0}")]
    BadProof(String),
    /// A run cannot be read, or its model played.
    #[error(transparent)]
    Model(#[from] RunError),
    /// A file of results cannot be read.
    #[error(transparent)]
    Results(#[from] ReadError),
}

/// A table, and pictures under the names of their files.
pub struct Report {
    /// The text of the table.
    pub table: String,
    /// Each is the text of an SVG file.
    pub pictures: Vec<(&'static str, String)>,
    /// What the table leaves out, if its format has no room to say so.
    pub warnings: Vec<String>,
}

impl Report {
    /// The scores of the runs in `folders`, and their curves with these `tags`, or else of the
    /// scores. With `policy`, each model is played too.
    pub fn of_runs(
        folders: &[PathBuf],
        tags: &[String],
        policy: bool,
        format: Format,
    ) -> Result<Self, ReportError> {
        let groups = results::gather(folders)?;
        let table = scores::table(&groups, policy, format == Format::Csv)?.render(format);
        let pictures = vec![("curves.svg", curves::draw(&groups, tags)?)];
        Ok(Self { table, pictures, warnings: Vec::new() })
    }

    /// What the searches in files of JSONL results cost, and how long their proofs are.
    pub fn of_results(inputs: &[String], format: Format) -> Result<Self, ReportError> {
        let series = series::load(inputs)?;
        let comparison = Comparison::new(&series);
        let pictures = vec![
            ("nodes.svg", histogram::draw(&series)),
            ("lengths.svg", lengths::draw(&series, &comparison)),
        ];
        let table = costs::table(&series, &comparison).render(format);
        Ok(Self { table, pictures, warnings: Vec::new() })
    }

    /// How their proofs compare with the lengths in `column` of the CSV `file`.
    pub fn against_known(
        inputs: &[String],
        file: &str,
        column: &str,
        format: Format,
    ) -> Result<Self, ReportError> {
        let (lengths, series) = (KnownLengths::load(file, column)?, series::load(inputs)?);
        let matched: Vec<_> = series.iter().map(|it| known::Matched::new(it, &lengths)).collect();
        let mut solved = series.iter().flat_map(|it| &it.solved).peekable();
        if solved.peek().is_some()
            && solved.all(|it| lengths.get(&it.id, &it.presentation).is_none())
        {
            return Err(ReportError::BadInput(format!("{file} lists none of the solved rows")));
        }
        let pictures = vec![("known.svg", known::draw(&matched))];
        let mut warnings = Vec::from_iter(matched.iter().filter_map(known::Matched::uncounted));
        let mut table = known::table(&matched, &lengths);
        if format != Format::Csv {
            table.notes.append(&mut warnings);
        }
        Ok(Self { table: table.render(format), pictures, warnings })
    }
}
