//! `inputs.json`: what was in the files that a run's settings name, when it began.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;

use acgym_env::InvalidSetting;
use acgym_env::dataset::{self, Row};
use serde::{Deserialize, Serialize};
use toml::Value;

use super::config::{Config, Experiment, Settings};
use super::datasets::AC1M;
use crate::experiments::error::RunError;
use crate::files::{self, FileError, Format};
use crate::networks::model::MODEL_FILE;

const FORMAT: Format = Format { format: "acgym list of inputs", version: 1 };
const FILE: &str = "inputs.json";

/// By the key of each setting that names a file, a checksum of what that holds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs(BTreeMap<String, String>);

/// The checksums of the files that have been read, by their names.
pub(crate) type Checksums = HashMap<String, Option<String>>;

impl Inputs {
    /// As the files are now. One that is gone is left out.
    pub fn of(config: &Config, known: &mut Checksums) -> Self {
        let mut copy = config.clone();
        let paths = Vec::from_iter(copy.paths().into_iter().map(|path| path.text.clone()));
        let mut contents = |value: &Value| {
            let name = paths.iter().find(|path| value.as_str() == Some(path))?;
            known.entry(name.clone()).or_insert_with(|| checksum(name)).clone()
        };
        let used = config.settings().into_iter().filter(|(key, _)| config.ignores(key).is_none());
        let inputs = used.filter_map(|(key, value)| {
            let values = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
            let sums = Vec::from_iter(values.iter().map(&mut contents));
            sums.iter().any(Option::is_some).then(|| {
                let items = sums.into_iter().zip(values);
                let items = items.map(|(sum, value)| sum.unwrap_or_else(|| value.to_string()));
                (key, Vec::from_iter(items).join(" "))
            })
        });
        Self(inputs.collect())
    }

    /// Those of the run in `folder`. It has none if it named no file, or did not record them.
    pub fn read(folder: &Path) -> Result<Self, FileError> {
        let path = folder.join(FILE);
        if path.exists() { FORMAT.parse(&files::read(&path)?, &path) } else { Ok(Self::default()) }
    }

    pub fn write(&self, folder: &Path) -> Result<(), FileError> {
        if self.is_empty() {
            return Ok(());
        }
        files::write_atomically(&folder.join(FILE), (FORMAT.to_json(self) + "\n").as_bytes())
    }

    /// Refuses if the file `name`, which the setting `key` names, no longer holds what it did.
    pub fn check(
        &self,
        experiment: &Experiment,
        key: &'static str,
        name: &str,
    ) -> Result<(), RunError> {
        if self.get(key).is_some_and(|then| checksum(name).is_some_and(|now| now != then)) {
            let cause = "has changed since the run began: put that file back, or make a new run";
            return Err(experiment.blame(&InvalidSetting::new(key, cause)));
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }
}

/// Of a dataset's ids and relators, whatever their notation, or of the bytes of any other file.
fn checksum(name: &str) -> Option<String> {
    let path = Path::new(name);
    let path = if path.is_dir() { &path.join(MODEL_FILE) } else { path };
    if dataset::is_built_in(name) || name == AC1M || !path.is_file() {
        return None;
    }
    let mut hasher = crc32fast::Hasher::new();
    match dataset::load(name) {
        Ok(rows) => rows.iter().for_each(|Row { id, presentation, .. }| {
            hasher.update(format!("{id}\0{presentation}\0").as_bytes());
        }),
        Err(_) => hasher.update(&fs::read(path).ok()?),
    }
    Some(format!("crc32:{:08x}", hasher.finalize()))
}
