//! Reports on training runs.

mod curves;
mod figures;
mod scores;
mod sheets;
mod study;

use std::path::PathBuf;

use acgym_agents::experiments::sweep::results;
use anyhow::Result;

use self::study::Study;
pub use self::study::{Goal, Questions};
use crate::report::table::{Format, Report};

/// The scores of the runs in `folders`, with `runs.csv` and `curves.svg`.
///
/// While models are played, `progress` hears how many runs are done, of how many, and what is under way.
pub fn of_runs(
    folders: &[PathBuf],
    questions: &Questions,
    format: Format,
    progress: &mut dyn FnMut(usize, usize, String),
) -> Result<Report> {
    let groups = results::gather(folders)?;
    // First, so that a mistaken tag is refused before any model is played.
    let picture = curves::draw(&groups, &questions.curves)?;
    let study = Study::new(&groups, questions, progress)?;
    let files = vec![("curves.svg", picture), ("runs.csv", sheets::runs(&study).csv())];
    let tables = match format {
        Format::Csv => vec![sheets::rows(&study)],
        _ => scores::tables(&study),
    };
    Ok(Report::new(&tables, scores::notes(&study), scores::cautions(&study), files, format))
}
