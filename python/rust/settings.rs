//! Reads keyword arguments into the types that read TOML, so that both take the same keys.

use std::collections::BTreeMap;

use pyo3::PyResult;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::error::value_error;

/// Each key's value, as JSON.
pub type Table = BTreeMap<String, String>;

/// Reads a type whose every field has a default. Errors put `prefix` before the key.
pub fn read<T: DeserializeOwned>(table: &Table, prefix: &str) -> PyResult<T> {
    read_with(table, prefix, |_| Ok(()))
}

/// The same for a table of a config, which may choose a part.
pub fn read_table<T: acgym_env::Table>(table: &Table, prefix: &str) -> PyResult<T> {
    read_with(table, prefix, T::complete)
}

fn read_with<T: DeserializeOwned>(
    table: &Table,
    prefix: &str,
    complete: fn(&mut T) -> Result<(), String>,
) -> PyResult<T> {
    let read = |values: &Map<_, _>| {
        let mut settings = T::deserialize(values).map_err(|error| error.to_string())?;
        complete(&mut settings).map(|()| settings)
    };
    let mut values = Map::new();
    // The key that chooses a part comes first, since it says which other keys there are.
    let (choices, others): (Vec<_>, Vec<_>) =
        table.iter().partition(|(key, _)| matches!(key.as_str(), "action_space" | "kind"));
    for (key, text) in choices.into_iter().chain(others) {
        let blame = |cause: String| value_error(format!("{prefix}{key}: {cause}"));
        let value: Value =
            serde_json::from_str(text).map_err(|_| blame(format!("cannot be {text}")))?;
        values.insert(key.clone(), value);
        // After each key, because serde's errors do not name theirs.
        read(&values).map_err(blame)?;
    }
    read(&values).map_err(value_error)
}
