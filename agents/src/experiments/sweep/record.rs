//! Reading what a run folder says of itself, which another process may be writing.

use std::collections::BTreeMap;
use std::path::Path;

use acgym_env::text::{self, ReadError};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Value;

use crate::FileError;
use crate::experiments::config::{Config, Experiment};
use crate::experiments::error::RunError;
use crate::experiments::run::CONFIG_FILE;
use crate::networks::model::Model;

/// The latest version of `summary.json` and of `metrics.jsonl`.
const VERSION: u32 = 1;

/// What `summary.json` says of a run.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// Environment steps.
    pub steps: u64,
    /// The wall-clock time of training.
    pub seconds: f64,
    /// The benchmark rows that some episode has solved: the *seen* score.
    pub benchmark_solved: usize,
    /// The rows in the benchmark.
    pub benchmark_rows: usize,
    /// The seen score of the walk with no network in as many steps, if the run took it.
    pub control_solved: Option<usize>,
    /// The rows of the held-out set that the model solves, if the run has such a set.
    pub held_out_solved: Option<usize>,
    /// The same in its place, if the run started from a model whose training rows are not known.
    pub unverified_solved: Option<usize>,
    /// Whether the run has reached its budget.
    pub finished: bool,
}

impl Score {
    pub(super) fn read(folder: &Path) -> Result<Option<Self>, FileError> {
        let path = folder.join("summary.json");
        path.exists().then(|| versioned(&read_text(&path)?, &path, "the file")).transpose()
    }

    /// The same, with no score called held out unless the model in `folder` can vouch for it.
    pub(super) fn vouched(mut self, folder: &Path, config: &Config) -> Self {
        let is_known = || Model::load(folder).is_ok_and(|model| model.lineage().is_complete());
        // A run that starts from nothing has left the held-out orbits out itself.
        if self.held_out_solved.is_some() && !config.start_from.is_empty() && !is_known() {
            self.unverified_solved = self.held_out_solved.take();
        }
        self
    }
}

pub(super) fn read_text(path: &Path) -> Result<String, FileError> {
    text::read_to_string(path).map_err(|error| unreadable(path, &error))
}

fn unreadable(path: &Path, error: &ReadError) -> FileError {
    // The message begins with the file's name, and so will ours.
    let (message, name) = (error.to_string(), path.display().to_string());
    let cause = message.strip_prefix(&name).unwrap_or(&message);
    FileError::malformed(path, cause.trim_start_matches([':', ',', ' ']))
}

/// A JSON object with a `version`, which is `part` of the file at `path`.
fn versioned<T: DeserializeOwned>(json: &str, path: &Path, part: &str) -> Result<T, FileError> {
    #[derive(Deserialize)]
    struct Head {
        version: u32,
    }
    let damaged = |error| FileError::malformed(path, format!("{part} is damaged: {error}"));
    match serde_json::from_str(json).map_err(damaged)? {
        Head { version } if version > VERSION => {
            Err(FileError::TooNew { path: path.to_owned(), version })
        }
        _ => serde_json::from_str(json).map_err(damaged),
    }
}

pub(super) fn read_config(folder: &Path) -> Result<Config, RunError> {
    Ok(Experiment::<Config>::load(&folder.join(CONFIG_FILE), &[])?.config().clone())
}

/// A value as `--set` takes it.
pub(super) fn plain(value: &Value) -> String {
    value.as_str().filter(|text| !text.is_empty()).map_or_else(|| value.to_string(), str::to_owned)
}

/// For each tag, its value at each count of steps.
pub type Curves = BTreeMap<String, BTreeMap<u64, f64>>;

pub(super) fn read_curves(folder: &Path, is_unverified: bool) -> Result<Curves, FileError> {
    #[derive(Deserialize)]
    struct Point {
        step: u64,
        #[serde(flatten)]
        scalars: BTreeMap<String, Option<f64>>,
    }
    let (path, mut curves) = (folder.join("metrics.jsonl"), Curves::new());
    if !path.exists() {
        return Ok(curves);
    }
    let mut lines =
        text::lines(&path).map_err(|error| unreadable(&path, &error))?.zip(1..).peekable();
    while let Some((line, number)) = lines.next() {
        let line = line.map_err(|error| unreadable(&path, &error))?;
        // A last line that stops short is still being written, or was cut by a kill.
        let stops_short = || serde_json::from_str::<IgnoredAny>(&line).is_err_and(|e| e.is_eof());
        if line.trim().is_empty() || (lines.peek().is_none() && stops_short()) {
            continue;
        }
        let point: Point = versioned(&line, &path, &format!("line {number}"))?;
        for (tag, value) in point.scalars.into_iter().filter(|(tag, _)| tag != "version") {
            curves.entry(tag).or_default().extend(value.map(|value| (point.step, value)));
        }
    }
    if is_unverified && let Some(points) = curves.remove("held_out/solved") {
        curves.entry("unverified/solved".into()).or_default().extend(points);
    }
    Ok(curves)
}
