//! Reads keyword arguments into the types that read TOML, so that both take the same keys.

use std::collections::BTreeMap;

use pyo3::PyResult;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::value_error;

/// Each key's value, as JSON.
pub type Table = BTreeMap<String, String>;

/// Reads a type whose every field has a default. Errors put `prefix` before the key.
pub fn read<T: DeserializeOwned>(table: &Table, prefix: &str) -> PyResult<T> {
    let mut values = Map::new();
    for (key, text) in table {
        let blame = |cause: String| value_error(format!("{prefix}{key}: {cause}"));
        let value: Value =
            serde_json::from_str(text).map_err(|_| blame(format!("cannot be {text}")))?;
        // One at a time, because serde's errors do not name their key.
        T::deserialize(json!({ key: value })).map_err(|error| blame(error.to_string()))?;
        values.insert(key.clone(), value);
    }
    T::deserialize(values).map_err(value_error)
}
