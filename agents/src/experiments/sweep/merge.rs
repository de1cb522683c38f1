//! Joining the folders that the shards of a sweep wrote.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::meaning::Meaning;
use super::record::{Score, read_config};
use crate::experiments::error::RunError;
use crate::{FileError, files};

/// The most unfinished runs that an error names.
const SHOWN: usize = 20;

/// Checks that each run of a sweep is finished in one of `folders`, and returns how many there are.
/// With `out`, copies them into that new folder. Shards that shared a folder need no copy.
pub fn merge(folders: &[PathBuf], out: Option<&Path>) -> Result<usize, RunError> {
    let read = |folder: &PathBuf| {
        Manifest::read(folder)?.ok_or_else(|| RunError::folder(folder, "is not a sweep's folder"))
    };
    let Some((first, others)) = folders.split_first() else { return Ok(0) };
    let mut manifest = read(first)?;
    for other in others {
        if !manifest.join(read(other)?) {
            let cause = format!("holds another sweep than {}", first.display());
            return Err(RunError::folder(other, cause));
        }
    }
    let sources = finished(&manifest, folders)?;
    let Some(out) = out else {
        let cause = "is one of several folders: give --out, a new folder to copy their runs to";
        return others
            .first()
            .map_or(Ok(sources.len()), |other| Err(RunError::folder(other, cause)));
    };
    if out.is_file() || !files::names_in(out)?.is_empty() {
        return Err(RunError::folder(out, "exists: remove it, or choose another --out"));
    }
    manifest.write(out)?;
    for (run, source) in manifest.runs.iter().zip(&sources) {
        copy(source, &out.join(&run.folder))?;
    }
    Ok(sources.len())
}

/// Where each run is finished, at the sweep's latest budget.
fn finished(manifest: &Manifest, folders: &[PathBuf]) -> Result<Vec<PathBuf>, RunError> {
    let (mut sources, mut lacking, mut rows) = (Vec::new(), Vec::new(), HashMap::new());
    for run in &manifest.runs {
        let (mut done, mut furthest) = (None, None);
        for folder in folders.iter().map(|folder| folder.join(&run.folder)) {
            let Some(score) = Score::read(&folder)? else { continue };
            furthest = furthest.max(Some(score.steps));
            if score.finished && done.is_none() {
                let mut settings = Meaning::of_run(&folder, &read_config(&folder)?)?;
                done = (!settings.raise_budget(run.steps)).then_some((folder, settings));
            }
        }
        let Some((source, settings)) = done else {
            lacking.push(match furthest {
                Some(steps) => format!("\n  {} is cut off at step {steps}", run.folder),
                None => format!("\n  {} is missing", run.folder),
            });
            continue;
        };
        let (shared, first) = rows.entry(&run.label).or_insert((settings.clone(), source.clone()));
        if !shared.agrees_with(&settings) {
            let cause = format!("has other settings than {}, or other rows", first.display());
            return Err(RunError::folder(&source, cause));
        }
        sources.push(source);
    }
    if lacking.is_empty() {
        return Ok(sources);
    }
    let (runs, shown) = (manifest.runs.len(), lacking[..lacking.len().min(SHOWN)].concat());
    let cause = format!("is a sweep that lacks {} of its {runs} runs:{shown}", lacking.len());
    Err(RunError::folder(&folders[0], cause))
}

fn copy(from: &Path, to: &Path) -> Result<(), FileError> {
    fs::create_dir_all(to).map_err(FileError::io("create", to))?;
    let mut names = files::names_in(from)?;
    // Last, so that a copy which is cut short does not pass for a finished run.
    names.sort_by_key(|name| name == "summary.json");
    for (from, to) in names.iter().map(|name| (from.join(name), to.join(name))) {
        match from.is_dir() {
            true => copy(&from, &to)?,
            false => files::write_atomically(&to, &files::read(&from)?)?,
        }
    }
    Ok(())
}
