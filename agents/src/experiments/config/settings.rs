//! What the reader needs of a kind of config.

use std::collections::BTreeMap;

use acgym_env::InvalidSetting;
use toml::de::DeTable;
use toml::{Table, Value};

use super::FileKind;

/// A setting that may name a file.
pub struct PathSetting<'a> {
    pub(crate) text: &'a mut String,
    /// A dataset may be a built-in name instead, and a model may be a run folder.
    pub(super) is_dataset: bool,
}

impl<'a> PathSetting<'a> {
    pub(crate) fn dataset(text: &'a mut String) -> Self {
        Self { text, is_dataset: true }
    }

    pub(crate) fn model(text: &'a mut String) -> Self {
        Self { text, is_dataset: false }
    }
}

/// Settings, at the top level or in tables one deep.
pub trait Settings: acgym_env::Table {
    /// The kind of file that holds them.
    const KIND: FileKind;

    /// Checks every setting that can be judged without reading another file.
    fn check(&self) -> Result<(), InvalidSetting>;

    /// Adapts settings to one another, once all are read. `layer_of` gives the number of the last
    /// file or list of overrides that set a key.
    fn settle(&mut self, _layer_of: &dyn Fn(&str) -> Option<usize>) {}

    /// The settings that may name a file.
    fn paths(&mut self) -> Vec<PathSetting<'_>>;

    /// Why `key` would have no effect, as the rest of a sentence that begins with it.
    fn ignores(&self, _key: &str) -> Option<&'static str> {
        None
    }

    /// Every setting under its dotted key.
    fn settings(&self) -> BTreeMap<String, Value> {
        self.in_order().into_iter().collect()
    }

    /// The same, in the order of the fields.
    fn in_order(&self) -> Vec<(String, Value)> {
        fn flatten(prefix: &str, spans: &DeTable<'_>, values: &Table) -> Vec<(String, Value)> {
            let mut names: Vec<_> = spans.iter().collect();
            names.sort_by_key(|(name, _)| name.span().start);
            let entries = names.into_iter().flat_map(|(name, spanned)| {
                let (key, value) =
                    (format!("{prefix}{}", name.get_ref()), &values[name.get_ref().as_ref()]);
                match spanned
                    .get_ref()
                    .as_table()
                    .zip(value.as_table())
                    .filter(|_| prefix.is_empty())
                {
                    Some((spans, values)) => flatten(&format!("{key}."), spans, values),
                    None => vec![(key, value.clone())],
                }
            });
            entries.collect()
        }
        // A `Table` sorts its keys, so the order comes from where they stand in the text.
        let text = toml::to_string(self).expect("integers fit in TOML");
        let (spans, values) =
            DeTable::parse(&text).ok().zip(text.parse().ok()).expect("it is TOML");
        flatten("", spans.get_ref(), &values)
    }
}
