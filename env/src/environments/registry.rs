//! Parts that a config chooses by name, each with settings of its own.
//!
//! There is one [`Registry`] for each kind of part, and it lasts as long as the process, so that
//! whatever reads a config or a model finds the same parts. Ours are in it from the start.

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::InvalidSetting;

/// How a config spells an optional setting that has no value, since TOML has no null.
const NONE: &str = "none";

/// The settings of a part: a struct that derives these three traits, or `()` for none.
///
/// Its fields may be finite numbers, strings, booleans, enums, lists and options. A key that a
/// config leaves out has its value in [`Default`].
pub trait PartSettings: Default + Serialize + DeserializeOwned + 'static {}

impl<S: Default + Serialize + DeserializeOwned + 'static> PartSettings for S {}

/// The keys of a table that belong to the part that it has chosen.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct OwnSettings(BTreeMap<String, Value>);

impl OwnSettings {
    /// Every field of `settings`, under its name.
    ///
    /// # Panics
    /// If it is not a struct with named fields, or with none.
    pub fn of(settings: &impl PartSettings) -> Self {
        let spelled = |(key, value): (String, Value)| match value {
            Value::Null => (key, NONE.into()),
            value => (key, without_nulls(value)),
        };
        Self(fields(settings).into_iter().map(spelled).collect())
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn read<S: PartSettings>(&self, shared: &[String]) -> Result<S, String> {
        let mut all = fields(&S::default());
        let mut settings = S::default();
        for (key, value) in &self.0 {
            if !all.contains_key(key) {
                let known = shared.iter().chain(all.keys());
                return Err(format!("unknown field `{key}`, expected one of {}", quoted(known)));
            }
            let mut with = |value: Value| {
                all.insert(key.clone(), value);
                S::deserialize(&all).map_err(|error| error.to_string())
            };
            settings = match value {
                // What JSON makes of an infinity or a NaN.
                Value::Null => return Err("it must be finite".into()),
                value if value == NONE => with(Value::Null).or_else(|_| with(value.clone()))?,
                value => with(value.clone())?,
            };
        }
        Ok(settings)
    }
}

fn fields(settings: &impl Serialize) -> Map<String, Value> {
    // Through text, in which an `f32` keeps its short form.
    let text = serde_json::to_string(settings).expect("settings have string keys");
    let fields: Option<Map<_, _>> = serde_json::from_str(&text).expect("settings are a struct");
    fields.unwrap_or_default()
}

fn without_nulls(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(without_nulls).collect(),
        Value::Object(entries) => (entries.into_iter())
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| (key, without_nulls(value)))
            .collect(),
        value => value,
    }
}

fn quoted(names: impl Iterator<Item = impl std::fmt::Display>) -> String {
    names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

/// A table of a config, which may choose a part.
pub trait Table: Default + Serialize + DeserializeOwned {
    /// Checks the name of the part and its own settings, and adds the defaults of those that are
    /// not given.
    fn complete(&mut self) -> Result<(), String> {
        Ok(())
    }
}

/// The parts of one kind. `B` is the function that builds one, once its settings are read.
pub struct Registry<B: ?Sized + 'static> {
    /// What a part is called in messages.
    noun: &'static str,
    /// The setting that chooses one.
    key: &'static str,
    /// The other keys of its table, which all parts share.
    shared: Vec<String>,
    parts: RwLock<Vec<Arc<Part<B>>>>,
}

struct Part<B: ?Sized> {
    name: &'static str,
    complete: fn(&OwnSettings, &[String]) -> Result<OwnSettings, String>,
    prepare: Box<Prepare<B>>,
}

type Prepare<B> = dyn Fn(&OwnSettings) -> Result<Box<B>, String> + Send + Sync;

impl<B: ?Sized> Registry<B> {
    /// No parts yet. Their settings go beside those of `table`.
    pub fn new(noun: &'static str, key: &'static str, table: &impl Serialize) -> Self {
        let shared = fields(table).into_iter().map(|(key, _)| key).collect();
        Self { noun, key, shared, parts: RwLock::default() }
    }

    /// Adds a part. It panics at a fault of the program that calls it, before any config is read.
    #[track_caller]
    pub fn add<S: PartSettings>(
        &self,
        name: &'static str,
        prepare: impl Fn(S) -> Box<B> + Send + Sync + 'static,
    ) {
        let (noun, defaults) = (self.noun, OwnSettings::of(&S::default()));
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
        assert!(
            !name.is_empty() && name.bytes().all(is_plain),
            "the {noun} {name:?} needs a name of letters, digits, `_` and `-`"
        );
        assert!(self.find(name).is_err(), "there is already a {noun} called `{name}`");
        for (key, value) in &defaults.0 {
            assert!(
                !self.shared.contains(key),
                "the {noun} `{name}` has a setting `{key}`, but every {noun} has that one: \
                 read it from the shared table, or rename yours"
            );
            let read = OwnSettings([(key.clone(), value.clone())].into()).read::<S>(&[]);
            assert!(
                read.is_ok() && value.is_u64() <= value.is_i64(),
                "a config cannot hold the default of `{key}` in the {noun} `{name}`: \
                 for no limit, use an `Option`"
            );
        }
        let part = Part {
            name,
            complete: |own, shared| Ok(OwnSettings::of(&own.read::<S>(shared)?)),
            prepare: Box::new(move |own| own.read(&[]).map(&prepare)),
        };
        self.parts.write().unwrap_or_else(PoisonError::into_inner).push(Arc::new(part));
    }

    fn find(&self, name: &str) -> Result<Arc<Part<B>>, String> {
        let parts = self.parts.read().unwrap_or_else(PoisonError::into_inner);
        parts.iter().find(|part| part.name == name).cloned().ok_or_else(|| {
            let (noun, known) = (self.noun, quoted(parts.iter().map(|part| part.name)));
            format!(
                "unknown variant `{name}`, expected one of {known}; if that {noun} is a plug-in, \
                 use the program that registers it"
            )
        })
    }

    /// Checks `own` against a part's settings, and adds the defaults of those that it lacks.
    pub fn complete(&self, name: &str, own: &mut OwnSettings) -> Result<(), String> {
        *own = (self.find(name)?.complete)(own, &self.shared)?;
        Ok(())
    }

    /// The function that builds a part with these settings.
    pub fn builder(&self, name: &str, own: &OwnSettings) -> Result<Box<B>, InvalidSetting> {
        let builder = self.find(name).and_then(|part| (part.prepare)(own));
        builder.map_err(|cause| InvalidSetting::new(self.key, format!("cannot be used: {cause}")))
    }
}
