//! Parts that a config chooses by name, each with settings of its own.
//!
//! There is one [`Registry`] for each kind of part, and it lasts as long as the process, so that
//! whatever reads a config or a model finds the same parts. Ours are in it from the start.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::InvalidSetting;

/// How a config spells an optional setting that has no value, since TOML has no null.
const NONE: &str = "none";

/// The most parts of one kind, ours among them: as many as `open_enum!` has slots.
const MOST_PARTS: usize = 64;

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

    pub(super) fn read<S: PartSettings>(&self, shared: &[String]) -> Result<S, String> {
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

/// The parts of one kind. `B` is the function that builds one, once its settings are read.
#[doc(hidden)]
pub struct Registry<B: ?Sized + 'static> {
    /// What a part is called in messages.
    noun: &'static str,
    /// The setting that chooses one.
    key: &'static str,
    /// The other keys of its table, which all parts share.
    shared: Vec<String>,
    parts: RwLock<Vec<&'static Part<B>>>,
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
        assert!(self.slot(name).is_err(), "there is already a {noun} called `{name}`");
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
        let mut parts = self.parts.write().unwrap_or_else(PoisonError::into_inner);
        assert!(parts.len() < MOST_PARTS, "the {noun} `{name}` is past the limit of {MOST_PARTS}");
        parts.push(Box::leak(Box::new(part)));
    }

    /// How many parts were added before the one of this name.
    pub fn slot(&self, name: &str) -> Result<usize, String> {
        let parts = self.parts.read().unwrap_or_else(PoisonError::into_inner);
        parts.iter().position(|part| part.name == name).ok_or_else(|| {
            let (noun, known) = (self.noun, quoted(parts.iter().map(|part| part.name)));
            format!(
                "unknown variant `{name}`, expected one of {known}; if that {noun} is a plug-in, \
                 use the program that registers it"
            )
        })
    }

    fn part(&self, slot: usize) -> &'static Part<B> {
        self.parts.read().unwrap_or_else(PoisonError::into_inner)[slot]
    }

    fn find(&self, name: &str) -> Result<&'static Part<B>, String> {
        self.slot(name).map(|slot| self.part(slot))
    }

    /// The name of the part in a [`slot`](Self::slot).
    pub fn name(&self, slot: usize) -> &'static str {
        self.part(slot).name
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

/// Declares an enum that can also stand for any registered part, by a hidden variant for each slot
/// of its [`Registry`].
///
/// One variant that held a name would be simpler, but programs cast these enums to integers, and
/// only an enum without fields allows that.
#[doc(hidden)]
#[macro_export]
macro_rules! open_enum {
    ($(#[$meta:meta])* pub enum $kind:ident { $($variants:tt)* }) => {
        $crate::open_enum!($(#[$meta])* $kind { $($variants)* }
            S0 S1 S2 S3 S4 S5 S6 S7 S8 S9 S10 S11 S12 S13 S14 S15 S16 S17 S18 S19 S20 S21 S22
            S23 S24 S25 S26 S27 S28 S29 S30 S31 S32 S33 S34 S35 S36 S37 S38 S39 S40 S41 S42 S43
            S44 S45 S46 S47 S48 S49 S50 S51 S52 S53 S54 S55 S56 S57 S58 S59 S60 S61 S62 S63
        );
    };
    ($(#[$meta:meta])* $kind:ident { $($variants:tt)* } $($slot:ident)*) => {
        $(#[$meta])*
        #[non_exhaustive]
        pub enum $kind {
            $($variants)*
            $(#[doc(hidden)] $slot,)*
        }

        impl $kind {
            pub(crate) const SLOTS: &[Self] = &[$(Self::$slot),*];

            /// Its place in the registry, unless it has a variant of its own.
            pub(crate) fn slot(self) -> Option<usize> {
                (self as usize).checked_sub(Self::S0 as usize)
            }
        }
    };
}

/// Ties a table and the enum in its field `$field` to a [`Registry`].
///
/// The enum is an `open_enum!`, with a variant for each of the names listed. The table derives
/// serde's traits with `remote = "Self"`, and has a flattened `own`.
#[doc(hidden)]
#[macro_export]
macro_rules! chosen_by_name {
    ($kind:ident in $registry:path { $($variant:ident = $name:literal),* $(,)? }) => {
        impl $kind {
            /// The name in a config file.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    other => $registry.name(other.slot().expect("every variant is listed")),
                }
            }
        }

        impl std::str::FromStr for $kind {
            type Err = String;

            fn from_str(name: &str) -> Result<Self, String> {
                Ok(match name {
                    $($name => Self::$variant,)*
                    _ => Self::SLOTS[$registry.slot(name)?],
                })
            }
        }

        impl serde::Serialize for $kind {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }

        impl<'de> serde::Deserialize<'de> for $kind {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let name = <String as serde::Deserialize>::deserialize(deserializer)?;
                name.parse().map_err(serde::de::Error::custom)
            }
        }
    };
    ($table:ident . $field:ident : $kind:ident in $registry:path { $($variants:tt)* }) => {
        $crate::chosen_by_name!($kind in $registry { $($variants)* });

        impl serde::Serialize for $table {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Self::serialize(self, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $table {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let mut table = Self::deserialize(deserializer)?;
                let completed = $registry.complete(table.$field.name(), &mut table.own);
                completed.map(|()| table).map_err(serde::de::Error::custom)
            }
        }
    };
}
