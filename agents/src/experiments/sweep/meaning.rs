//! What decides what a run learns. Sweeps, merges and reports all compare runs by this.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use toml::Value;

use super::record::plain;
use crate::FileError;
use crate::experiments::config::{Config, Settings};
use crate::experiments::inputs::Inputs;

/// The settings that only say where or how a run is made and saved, and its seed.
const INCIDENTAL: [&str; 5] =
    ["seed", "device", "kernels", "run.checkpoint_seconds", "run.keep_checkpoints"];

/// A run's settings, in which a file stands for its contents wherever those are known.
#[derive(Clone, Debug)]
pub(super) struct Meaning {
    settings: BTreeMap<String, Value>,
    /// The keys of the budgets of steps and of seconds.
    limits: [String; 2],
    pub inputs: Inputs,
    /// A checksum of the rows that a solver's run has stored, which tells apart even the runs that
    /// did not record their inputs.
    pub rows: Option<u32>,
}

impl Meaning {
    pub fn new(config: &Config, inputs: Inputs) -> Self {
        let mut settings = config.settings();
        settings.retain(|key, _| !INCIDENTAL.contains(&&**key) && config.ignores(key).is_none());
        let [steps, seconds] = match config.task.as_str() {
            "solver" | "generator" => ["ppo", "ppo"],
            "imitation" => ["pretrain", "ppo"],
            task => [task, task],
        };
        let limits = [format!("{steps}.total_steps"), format!("{seconds}.max_seconds")];
        Self { settings, limits, inputs, rows: None }
    }

    /// The budget of steps, if the task has one.
    pub fn budget(&self) -> Option<u64> {
        self.value(&self.limits[0])?.as_integer()?.try_into().ok()
    }

    /// Whether so many steps or seconds use up a budget.
    pub fn is_spent(&self, steps: u64, seconds: f64) -> bool {
        let most_seconds = self.value(&self.limits[1]).and_then(Value::as_float);
        Some(steps) >= self.budget() || most_seconds.is_some_and(|most| seconds >= most)
    }

    /// Makes `steps` the budget if it is higher, and says whether it was.
    pub fn raise_budget(&mut self, steps: Option<u64>) -> bool {
        let higher = steps.filter(|&steps| self.budget().is_some_and(|now| now < steps));
        let Some(steps) = higher else { return false };
        self.settings.insert(self.limits[0].clone(), steps.cast_signed().into());
        true
    }

    /// Of the run in `folder`, which has this config.
    pub fn of_run(folder: &Path, config: &Config) -> Result<Self, FileError> {
        // The other tasks choose their rows by the seed.
        let stored = folder.join("checkpoints").join("starts.json");
        let stored = (config.task == "solver").then(|| fs::read_to_string(stored).ok());
        let rows = stored.flatten().as_deref().map(rows_checksum);
        Ok(Self { rows, ..Self::new(config, Inputs::read(folder)?) })
    }

    /// The keys of the settings that mean something else in `other`.
    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a str> {
        let differs = |key: &&str| match self.inputs.get(key).zip(other.inputs.get(key)) {
            Some((ours, theirs)) => ours != theirs,
            None => self.value(key) != other.value(key),
        };
        self.settings.keys().map(String::as_str).filter(differs)
    }

    pub fn agrees_with(&self, other: &Self) -> bool {
        self.differences(other).chain(other.differences(self)).next().is_none()
            && self.rows.zip(other.rows).is_none_or(|(ours, theirs)| ours == theirs)
    }

    fn value(&self, key: &str) -> Option<&Value> {
        self.settings.get(key)
    }

    /// A setting as a label gives it, with its file's checksum if one of the `others` has other
    /// contents under that name.
    pub fn mark<'a>(&self, key: &str, mut others: impl Iterator<Item = &'a Self>) -> String {
        let (value, contents) = (self.value(key), self.inputs.get(key));
        let is_ambiguous =
            others.any(|it| it.value(key) == value && it.inputs.get(key) != contents);
        let contents = contents.filter(|_| is_ambiguous).map(|sum| format!(" {sum}"));
        format!("{key}={}{}", value.map(plain).unwrap_or_default(), contents.unwrap_or_default())
    }
}

/// Of the text of a file of rows. An empty list of held-out rows may be left out of it.
pub(super) fn rows_checksum(json: &str) -> u32 {
    crc32fast::hash(json.replace(r#","held_out":[]"#, "").as_bytes())
}
