//! Reads settings one at a time, and remembers where each came from so that errors can say.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use acgym_env::InvalidSetting;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::{Config, Settings};
use crate::generator::AC1M;

/// A longer file is not a config, and is refused unread.
const MAX_BYTES: u64 = 1 << 20;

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

fn invalid(place: &str, cause: impl ToString) -> ConfigError {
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
    /// Reads a file, and then applies `overrides` of the form `KEY=VALUE`.
    pub fn load(file: &Path, overrides: &[String]) -> Result<Self, ConfigError> {
        if file.metadata().is_ok_and(|metadata| metadata.len() > MAX_BYTES) {
            return Err(invalid(&file.display().to_string(), "a config is at most 1 MiB"));
        }
        let text =
            acgym_env::text::read_to_string(file).map_err(|e| ConfigError::Unreadable(e.into()))?;
        // What a failed save leaves must not start the longest job that there is.
        if text.trim().is_empty() && overrides.is_empty() {
            return Err(invalid(&file.display().to_string(), "the file is empty"));
        }
        Self::parse(&text, file, overrides)
    }

    /// Like [`load`](Self::load), with the file's text at hand.
    pub fn parse(text: &str, file: &Path, overrides: &[String]) -> Result<Self, ConfigError> {
        let mut reader = Reader::<C>::default();
        let line = |offset: usize| {
            format!(
                "{}, line {}",
                file.display(),
                1 + text.bytes().take(offset).filter(|&b| b == b'\n').count()
            )
        };
        let syntax = |error: toml::de::Error| {
            invalid(&line(error.span().map_or(0, |s| s.start)), error.message())
        };
        let (spans, values) =
            (DeTable::parse(text).map_err(syntax)?, text.parse().map_err(syntax)?);
        reader.set_table("", spans.get_ref(), &values, &line)?;
        let here = Path::new("");
        for source in reader.config.paths() {
            anchor(source, &[file.parent().unwrap_or(here), here]);
        }
        overrides.iter().try_for_each(|assignment| reader.set_override(assignment))?;
        for source in reader.config.paths() {
            anchor(source, &[here]);
        }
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
    /// Applies a table's keys in the order of the file. `spans` and `values` are the same table.
    fn set_table(
        &mut self,
        prefix: &str,
        spans: &DeTable<'_>,
        values: &Table,
        line: &impl Fn(usize) -> String,
    ) -> Result<(), ConfigError> {
        let mut entries: Vec<_> = spans.iter().collect();
        entries.sort_by_key(|(name, _)| name.span().start);
        for (name, spanned) in entries {
            let (key, place) = (format!("{prefix}{}", name.get_ref()), line(name.span().start));
            match (spanned.get_ref(), &values[name.get_ref().as_ref()]) {
                (DeValue::Table(spans), Value::Table(values)) if self.tables().contains(&key) => {
                    self.set_table(&format!("{key}."), spans, values, line)?;
                    self.places.insert(key, place);
                }
                (_, value) => self.set(&key, value.clone(), place)?,
            }
        }
        Ok(())
    }

    fn set_override(&mut self, assignment: &str) -> Result<(), ConfigError> {
        let place = format!("--set {assignment}");
        let (key, text) =
            assignment.split_once('=').ok_or_else(|| invalid(&place, "expected KEY=VALUE"))?;
        let (key, text) = (key.trim(), text.trim());
        // The setting's type decides, so a dataset may be called `2024` or `true`.
        let wants_text = self.config.settings().get(key).is_some_and(Value::is_str);
        let parsed = text.parse::<Value>().ok().filter(|value| value.is_str() || !wants_text);
        let number = || text.parse().ok().filter(|_| !wants_text).map(Value::Float);
        self.set(key, parsed.or_else(number).unwrap_or_else(|| text.into()), place)
    }

    fn set(&mut self, key: &str, value: Value, place: String) -> Result<(), ConfigError> {
        let settings = self.config.settings();
        let Some(current) = settings.get(key) else {
            return Err(invalid(&place, self.unknown(key, value.is_table())));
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
        let mut all = Value::try_from(&self.config).expect("it was read from TOML");
        *key.split('.').fold(&mut all, |table, name| &mut table[name]) = value;
        let refused =
            |error: toml::de::Error| invalid(&place, format!("{key}: {}", error.message()));
        self.config = all.try_into().map_err(refused)?;
        self.places.insert(key.to_owned(), place);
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
    }
}
