//! The files that a config extends, and the overrides after it: layers, of which the later win.

use std::path::{Path, PathBuf};

use super::entry::{self, Entry};
use super::shipped;
use crate::experiments::error::RunError;

/// The key that names the file which a config starts from.
pub(super) const EXTENDS: &str = "extends";

/// Settings that were given together.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layer {
    pub entries: Vec<Entry>,
    /// Where a relative path among them is looked for first.
    pub folder: PathBuf,
    /// The file that they are in, if they are in one.
    pub file: Option<PathBuf>,
}

impl Layer {
    /// Entries of `file`.
    pub fn of(file: &Path, entries: Vec<Entry>) -> Self {
        let folder = file.parent().unwrap_or(Path::new("")).to_owned();
        Self { entries, folder, file: Some(file.to_owned()) }
    }

    /// Whether it is a run's resolved config. That fixes even the settings which came after the run
    /// was made, at their defaults.
    pub fn is_a_runs_own(&self) -> bool {
        self.file.as_ref().is_some_and(|file| file.ends_with("config.toml"))
            && self.folder.join("metrics.jsonl").exists()
    }

    /// Overrides of the form `KEY=VALUE`.
    pub fn from_overrides(overrides: &[String]) -> Result<Self, RunError> {
        let entries = overrides.iter().map(|assignment| Entry::from_override(assignment));
        Ok(Self { entries: entries.collect::<Result<_, _>>()?, ..Self::default() })
    }

    /// The layers of `text`, which came from `file`: what it extends, and then itself.
    pub fn chain(text: &str, file: &Path) -> Result<Vec<Self>, RunError> {
        let identity = |file: &Path| file.canonicalize().unwrap_or_else(|_| file.to_owned());
        let (mut layers, mut seen) = (Vec::new(), vec![identity(file)]);
        let mut layer = Self::of(file, Entry::parse(text, file)?);
        while let Some(index) = layer.entries.iter().position(|entry| entry.name == EXTENDS) {
            let extends = layer.entries.remove(index);
            let (base, text) = layer.follow(EXTENDS, &extends)?;
            if seen.contains(&identity(&base)) {
                return Err(extends.refuse(format!("leads back to {}: a cycle", base.display())));
            }
            seen.push(identity(&base));
            layers
                .push(std::mem::replace(&mut layer, Self::of(&base, Entry::parse(&text, &base)?)));
        }
        layers.push(layer);
        layers.reverse();
        Ok(layers)
    }

    /// The path and the text of the config that `entry`, this layer's `key`, names.
    pub fn follow(&self, key: &'static str, entry: &Entry) -> Result<(PathBuf, String), RunError> {
        if entry.text()?.is_empty() {
            return Err(entry.refuse("must name a file"));
        }
        let file = shipped::locate(&self.folder, entry.text()?.as_ref());
        match entry::read(&file, false) {
            Ok(text) => Ok((file, text)),
            Err(error) => Err(error.at(format!("{}: {key}", entry.place))),
        }
    }
}
