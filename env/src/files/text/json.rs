//! JSON objects whose keys may be in any case, in lists or alone.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::Value;

use super::{Cause, ReadError, Record, field_name};

/// The keys under which a document may hold its list of objects.
const LISTS: [&str; 7] =
    ["challenges", "problems", "presentations", "solutions", "results", "rows", "data"];

/// An object's fields by [`field_name`]. Unlike a map, it notices a key that is given twice.
pub(crate) struct Object(Vec<(String, Value)>);

impl Record<'_> {
    /// Whether the record is JSON with objects, and not a set such as `{"xy", "y"}` or a list.
    pub(crate) fn has_objects(self) -> bool {
        let text = self.text.strip_prefix('[').unwrap_or(self.text).trim_start();
        text.starts_with('{') && text.contains(':')
    }

    /// Visits an object, the objects of a list, or those of a list such as `{"solutions": […]}`.
    pub(crate) fn for_each_object(
        self,
        input: &str,
        mut visit: impl FnMut(&Object, u64) -> Result<(), Cause>,
    ) -> Result<(), ReadError> {
        let objects = self.listed_objects().unwrap_or_else(|| vec![self]);
        objects.into_iter().try_for_each(|Record { text, line }| {
            let object = serde_json::from_str(text.trim_end_matches(',')).map_err(|error| {
                let message = error.to_string();
                let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
                let cause = match cause {
                    "expected value" => "expected a value, which NaN and Infinity are not",
                    _ => cause,
                };
                let line = line + error.line().saturating_sub(1) as u64;
                ReadError::new(input, Some(line), format!("not a valid JSON object: {cause}"))
            })?;
            visit(&object, line).map_err(|cause| ReadError::new(input, Some(line), cause))
        })
    }

    fn listed_objects(self) -> Option<Vec<Self>> {
        if self.text.starts_with('[') {
            return self.items();
        }
        // A plain row has no inner object, and is spared a second pass.
        memchr::memchr(b'{', &self.text.as_bytes()[1..])?;
        let items = self.items()?;
        let value = |names: &[&str]| {
            let mut fields = items.as_chunks().0.iter();
            fields.find(|[key, _]| names.contains(&&*field_name(key.text))).map(|&[_, value]| value)
        };
        let is_row = value(&["relators", "r1", "moves", "witness"]).is_some();
        value(&LISTS).filter(|list| !is_row && list.text.starts_with('['))?.items()
    }
}

impl Object {
    /// The value under the first of `names` that has one other than null.
    pub(crate) fn get(&self, names: &[&str]) -> Result<Option<&Value>, Cause> {
        for name in names {
            let mut values = self.0.iter().filter(|(key, _)| key == name).map(|(_, value)| value);
            match (values.next(), values.next()) {
                (_, Some(_)) => return Err(format!("the key `{name}` is given twice").into()),
                (None | Some(Value::Null), _) => {}
                (value, _) => return Ok(value),
            }
        }
        Ok(None)
    }

    /// The id as text, unless it is absent or empty.
    pub(crate) fn id(&self) -> Result<Option<String>, Cause> {
        Ok(match self.get(&super::ID_FIELDS)? {
            None => None,
            Some(Value::String(id)) => Some(id.clone()).filter(|id| !id.is_empty()),
            Some(Value::Number(id)) if !id.is_f64() => Some(id.to_string()),
            // A column of whole numbers with a gap in it comes out of pandas as floats.
            Some(id) => match id.as_f64().filter(|id| id.fract() == 0.0 && id.abs() < 1e15) {
                Some(id) => Some(id.to_string()),
                None => return Err("the id is neither text nor a whole number: quote it".into()),
            },
        })
    }
}

impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry::<String, Value>()? {
            self.0.push((field_name(&key), value));
        }
        Ok(self)
    }
}
