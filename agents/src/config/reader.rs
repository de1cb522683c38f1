//! Reads settings one at a time, and remembers where each came from so that errors can say.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use acgym_env::InvalidSetting;
use toml::{Table, Value};

use super::entry::{self, Entry};
use super::layer::{EXTENDS, Layer};
use super::{Config, Settings};
use crate::generator::AC1M;

/// A config cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// The file cannot be read as text.
    #[error(transparent)]
    Unreadable(Box<dyn std::error::Error + Send + Sync>),
    /// A file that a setting names cannot be read.
    #[error("{place}: {key}")]
    #[non_exhaustive]
    Named {
        /// Where the file was named.
        place: String,
        /// The setting that names it.
        key: &'static str,
        /// What is wrong with it.
        source: Box<dyn std::error::Error + Send + Sync>,
    },
    /// Something in the file or in an override is wrong.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// `FILE, line N`, `FILE`, or `--set KEY=VALUE`.
        place: String,
        /// What is wrong.
        cause: String,
    },
}

pub(crate) fn invalid(place: &str, cause: impl ToString) -> ConfigError {
    ConfigError::Invalid { place: place.to_owned(), cause: cause.to_string() }
}

/// A valid [`Config`] or [`Recipe`](crate::generator::Recipe), and where each of its settings came from.
#[derive(Clone, Debug)]
pub struct Experiment<C = Config> {
    config: C,
    file: PathBuf,
    places: BTreeMap<String, String>,
}

impl<C: Settings> Experiment<C> {
    /// Reads a file and those that it `extends`, and then applies `overrides` of the form `KEY=VALUE`.
    pub fn load(file: &Path, overrides: &[String]) -> Result<Self, ConfigError> {
        Self::parse(&entry::read(file, !overrides.is_empty())?, file, overrides)
    }

    /// Like [`load`](Self::load), with the file's text at hand.
    pub fn parse(text: &str, file: &Path, overrides: &[String]) -> Result<Self, ConfigError> {
        let mut layers = Layer::chain(text, file)?;
        layers.push(Layer::from_overrides(overrides)?);
        Self::from_layers(file, &layers)
    }

    /// Applies `layers` to the defaults. `file` is blamed for the settings that none of them has.
    pub(crate) fn from_layers<'a>(
        file: &Path,
        layers: impl IntoIterator<Item = &'a Layer>,
    ) -> Result<Self, ConfigError> {
        let mut reader = Reader::<C>::default();
        layers.into_iter().try_for_each(|layer| reader.apply(layer))?;
        let settings = reader.config.settings();
        let experiment =
            Self { config: reader.config, file: file.to_owned(), places: reader.places };
        for (key, place) in &experiment.places {
            if let Some(reason) =
                experiment.config.ignores(key).filter(|_| settings.contains_key(key))
            {
                return Err(invalid(place, format!("{key} {reason}")));
            }
        }
        experiment.config.check().map_err(|error| experiment.blame(&error))?;
        Ok(experiment)
    }

    /// The settings.
    pub fn config(&self) -> &C {
        &self.config
    }

    /// A copy with a change that cannot make it invalid.
    pub(crate) fn with(&self, change: impl FnOnce(&mut C)) -> Self
    where
        C: Clone,
    {
        let mut copy = self.clone();
        change(&mut copy.config);
        copy
    }

    /// Says where the setting that `error` is about came from.
    pub fn blame(&self, error: &InvalidSetting) -> ConfigError {
        invalid(&self.place(error.key), error)
    }

    /// Says where the file that cannot be read was named.
    pub(crate) fn unreadable(
        &self,
        key: &'static str,
        error: impl std::error::Error + Send + Sync + 'static,
    ) -> ConfigError {
        ConfigError::Named { place: self.place(key), key, source: error.into() }
    }

    /// Where `key` was set, or just the file if it has its default.
    pub(crate) fn place(&self, key: &str) -> String {
        self.places.get(key).cloned().unwrap_or_else(|| self.file.display().to_string())
    }
}

#[derive(Default)]
struct Reader<C> {
    config: C,
    places: BTreeMap<String, String>,
}

impl<C: Settings> Reader<C> {
    fn apply(&mut self, layer: &Layer) -> Result<(), ConfigError> {
        let (tables, mut entries) = (self.tables(), Vec::new());
        for entry in &layer.entries {
            if entry.value.is_table() && tables.contains(&entry.name) {
                self.places.insert(entry.name.clone(), entry.place.clone());
                entries.extend(entry.dotted_children());
            } else {
                entries.push(entry.clone());
            }
        }
        // A table's kind decides which other keys it has, wherever in the layer it stands.
        entries.sort_by_key(|entry| table_of_kind(&entry.name).is_none());
        entries.into_iter().try_for_each(|entry| self.set(entry))?;
        for source in self.config.paths() {
            anchor(source, &[&layer.folder, Path::new("")]);
        }
        Ok(())
    }

    fn set(&mut self, entry: Entry) -> Result<(), ConfigError> {
        let Entry { name: key, place, value, is_untyped, .. } = entry;
        let settings = self.config.settings();
        let Some(current) = settings.get(&key) else {
            return Err(invalid(&place, self.unknown(&key, value.is_table())));
        };
        let value = match value.as_str() {
            Some(text) if is_untyped => typed(text, current),
            _ => value,
        };
        let value = match (current, value) {
            // People write counts such as 250e6.
            (Value::Integer(_), Value::Float(x))
                if x.fract() == 0.0 && (0.0..9e18).contains(&x) =>
            {
                (x as i64).into()
            }
            (Value::Integer(_), count @ Value::Integer(0..)) => count,
            (Value::Float(_), number @ (Value::Integer(_) | Value::Float(_))) => number,
            (Value::String(_) | Value::Boolean(_), value) if current.same_type(&value) => value,
            (_, value) => {
                let wanted = match current {
                    Value::Integer(_) => "a whole number from 0 up",
                    Value::Float(_) => "a number",
                    Value::Boolean(_) => "true or false",
                    _ => "a string",
                };
                return Err(invalid(&place, format!("{key} must be {wanted}, not {value}")));
            }
        };
        let outcome = match table_of_kind(&key) {
            Some(table) if *current != value => self.change_kind(table, value, &settings),
            _ => self.replace(&key, value),
        };
        outcome.map_err(|error| invalid(&place, format!("{key}: {}", error.message())))?;
        self.places.insert(key, place);
        Ok(())
    }

    fn replace(&mut self, key: &str, value: Value) -> Result<(), toml::de::Error> {
        let mut all = Value::try_from(&self.config).expect("it was read from TOML");
        *key.split('.').fold(&mut all, |table, name| &mut table[name]) = value;
        self.config = all.try_into()?;
        Ok(())
    }

    /// Starts `table` again from the defaults of `kind`. Of the keys that were given `before`, it
    /// keeps those that the new kind has too.
    fn change_kind(
        &mut self,
        table: &str,
        kind: Value,
        before: &BTreeMap<String, Value>,
    ) -> Result<(), toml::de::Error> {
        self.replace(table, Table::from_iter([("kind".to_owned(), kind)]).into())?;
        let (now, prefix) = (self.config.settings(), format!("{table}."));
        let others = |key: &&String| key.starts_with(&prefix) && table_of_kind(key).is_none();
        for (key, value) in before.iter().filter(|(key, _)| others(key)) {
            if !now.contains_key(key) || self.config.ignores(key).is_some() {
                self.places.remove(key);
            } else if self.places.contains_key(key) {
                self.replace(key, value.clone())?;
            }
        }
        Ok(())
    }

    fn tables(&self) -> Vec<String> {
        self.config
            .settings()
            .keys()
            .filter_map(|key| Some(key.split_once('.')?.0.to_owned()))
            .collect()
    }

    fn unknown(&self, key: &str, is_table: bool) -> String {
        if self.tables().iter().any(|table| table == key) {
            return format!("{key} is a table of settings, and takes no value of its own");
        }
        if key.rsplit('.').next() == Some(EXTENDS) {
            return format!("{EXTENDS} belongs at the top of a config file, before any table");
        }
        let leaf = |key: &str| key.rsplit('.').next().unwrap_or_default().to_lowercase();
        // The last part counts again, so that a right name in a wrong table finds its home.
        let likeness = |known: &String| {
            strsim::normalized_damerau_levenshtein(key, known)
                + 2.0 * strsim::jaro_winkler(&leaf(key), &leaf(known))
        };
        let (noun, known) = match is_table && !self.tables().is_empty() {
            true => ("table", self.tables()),
            false => ("key", self.config.settings().into_keys().collect()),
        };
        let nearest = known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        format!("unknown {noun} `{key}`; the nearest is `{}`", nearest.unwrap_or_default())
    }
}

/// The table whose kind `key` is, if it is one.
fn table_of_kind(key: &str) -> Option<&str> {
    key.strip_suffix(".kind")
}

/// Text from the command line as a value. The setting's type decides, so a dataset may be called
/// `2024` or `true`.
fn typed(text: &str, current: &Value) -> Value {
    let parsed = text.parse::<Value>().ok().filter(|value| value.is_str() || !current.is_str());
    let number = || text.parse().ok().filter(|_| !current.is_str()).map(Value::Float);
    parsed.or_else(number).unwrap_or_else(|| text.into())
}

/// Makes `source` an absolute path if it names a file in one of `folders`, so that the resolved
/// config works from anywhere.
fn anchor(source: &mut String, folders: &[&Path]) {
    if source.is_empty() || source == AC1M || acgym_env::dataset::is_built_in(source) {
        return;
    }
    let file = folders.iter().map(|folder| folder.join(&*source)).find(|path| path.is_file());
    if let Some(Ok(path)) = file.map(std::path::absolute)
        && let Some(path) = path.to_str()
    {
        path.clone_into(source);
        straighten(source);
    }
}

/// Rids an absolute path of `..`, which would tie it to a folder that it only passes through.
pub(crate) fn straighten(source: &mut String) {
    let path = Path::new(source);
    if path.is_absolute()
        && path.components().any(|part| part == Component::ParentDir)
        && let Some((Ok(folder), name)) =
            path.parent().map(Path::canonicalize).zip(path.file_name())
        && let Some(path) = folder.join(name).to_str()
    {
        path.clone_into(source);
    }
}

#[cfg(test)]
mod tests {
    use serde::{Deserialize, Serialize};

    use super::*;

    /// Its kinds have different keys: `size` is common to both, and `corners` is the box's alone.
    #[derive(Clone, Debug, Default, Serialize, Deserialize)]
    struct Toy {
        shape: Shape,
    }

    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    struct Shape {
        kind: String,
        size: u32,
        corners: u32,
    }

    impl Settings for Toy {
        fn check(&self) -> Result<(), InvalidSetting> {
            Ok(())
        }

        fn paths(&mut self) -> Vec<&mut String> {
            Vec::new()
        }

        fn ignores(&self, key: &str) -> Option<&'static str> {
            (key == "shape.corners" && self.shape.kind != "box").then_some("is for a box")
        }
    }

    #[test]
    fn a_new_kind_keeps_only_the_keys_that_it_has() {
        let shape = |overrides: &[&str]| {
            let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
            let text = "[shape]\ncorners = 8\nsize = 3\nkind = 'box'";
            Experiment::<Toy>::parse(text, Path::new("toy"), &overrides).map(|toy| toy.config.shape)
        };
        assert_eq!(shape(&["shape.kind=box"]).unwrap().corners, 8);
        let ball = Shape { kind: "ball".into(), size: 3, corners: 0 };
        assert_eq!(shape(&["shape.kind=ball"]).unwrap(), ball);
        let error = shape(&["shape.corners=4", "shape.kind=ball"]).unwrap_err();
        assert_eq!(error.to_string(), "--set shape.corners=4: shape.corners is for a box");
    }
}
