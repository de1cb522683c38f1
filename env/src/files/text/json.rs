//! JSON objects whose keys may be in any case, in lists or alone.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::Value;

use super::{Cause, ReadError, Record, field_name};
use crate::dataset::fields;

/// The keys that settle which of several lists in a document holds its rows.
const LISTS: [&str; 7] =
    ["challenges", "problems", "presentations", "solutions", "results", "rows", "data"];

/// An object's fields by [`field_name`]. Unlike a map, it notices a key that is given twice.
pub(crate) struct Object(Vec<(String, Value)>);

impl<'a> Record<'a> {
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
        let listed = self.listed_objects();
        let generators = listed.as_ref().and_then(|_| self.generators());
        let generators = generators.and_then(|text| serde_json::from_str::<Value>(text).ok());
        listed.unwrap_or_else(|| vec![(None, self)]).into_iter().try_for_each(|(key, record)| {
            let Record { text, line } = record;
            let mut object: Object =
                serde_json::from_str(text.trim_end_matches(',')).map_err(|error| {
                    let message = error.to_string();
                    let cause =
                        message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
                    let cause = match cause {
                        "expected value" if text.contains("NaN") || text.contains("Infinity") => {
                            "expected a value, which NaN and Infinity are not"
                        }
                        _ => cause,
                    };
                    let line = line + error.line().saturating_sub(1) as u64;
                    ReadError::new(input, Some(line), format!("not a valid JSON object: {cause}"))
                })?;
            object.inherit(&super::ID_FIELDS, key.and_then(|key| serde_json::from_str(key).ok()));
            object.inherit(&fields::GENERATORS, generators.clone());
            visit(&object, line).map_err(|cause| ReadError::new(input, Some(line), cause))
        })
    }

    /// The objects in a list or in a table by id, each with its key if it has one.
    fn listed_objects(self) -> Option<Vec<(Option<&'a str>, Self)>> {
        let list = if self.text.starts_with('[') { self } else { self.only_list()? };
        let items = list.items()?;
        if list.text.starts_with('{') {
            return Some(
                items.as_chunks().0.iter().map(|&[key, row]| (Some(key.text), row)).collect(),
            );
        }
        let are_objects = items.iter().all(|item| item.text.starts_with('{'));
        (are_objects || list.text == self.text)
            .then(|| items.into_iter().map(|row| (None, row)).collect())
    }

    /// The rows of an object that is no row itself: a list under any one key, or a table by id.
    pub(crate) fn only_list(self) -> Option<Self> {
        // A plain row, which says so before any list, is spared a second pass.
        let start = self.text.strip_prefix('{')?.split(['[', '{']).next()?;
        if ["\"relators\":", "\"r1\":"].iter().any(|key| start.contains(key)) {
            return None;
        }
        let fields = self.fields()?;
        if is_row(&fields) {
            return None;
        }
        let is_rows = |value: Self| match value.text.as_bytes() {
            [b'{', ..] => value.fields().is_some_and(|rows| are_rows(&rows)),
            [b'[', ..] => match value.items().as_deref() {
                Some([first, ..]) if first.text.starts_with('{') => {
                    first.fields().is_some_and(|it| is_row(&it))
                }
                Some([first, ..]) => {
                    first.text.starts_with('[') || first.text.contains([',', '|', '('])
                }
                _ => false,
            },
            _ => false,
        };
        let is_usual = |(name, value): &&(String, Self)| {
            LISTS.contains(&name.as_str()) && (value.text.starts_with('[') || is_rows(*value))
        };
        let mut lists = fields.iter().filter(|(_, value)| is_rows(*value));
        let only = lists.next().filter(|_| lists.next().is_none());
        let found = fields.iter().find(is_usual).or(only).map(|&(_, list)| list);
        found.or(are_rows(&fields).then_some(self))
    }

    /// What an object says of the generators of the rows in it.
    pub(crate) fn generators(self) -> Option<&'a str> {
        let fields = self.fields()?;
        let found = fields.iter().find(|(name, _)| fields::GENERATORS.contains(&name.as_str()));
        found.map(|(_, value)| value.text).filter(|&text| text != "null")
    }

    /// An object's values, by [`field_name`].
    fn fields(self) -> Option<Vec<(String, Self)>> {
        let items = self.items().filter(|_| self.text.starts_with('{'))?;
        Some(
            items.as_chunks().0.iter().map(|&[key, value]| (field_name(key.text), value)).collect(),
        )
    }
}

fn is_row(fields: &[(String, Record<'_>)]) -> bool {
    fields.iter().any(|(name, value)| match name.as_str() {
        "r0" | "r1" | "rel1" | "relator1" | "moves" | "witness" | "solved" => {
            !value.text.starts_with('{')
        }
        "description" => value.text.contains('|') && value.text.contains(['<', '⟨', '\\']),
        name => fields::PRESENTATION.contains(&name),
    })
}

fn are_rows(fields: &[(String, Record<'_>)]) -> bool {
    !fields.is_empty()
        && fields.iter().all(|(_, value)| value.fields().is_some_and(|it| is_row(&it)))
}

impl Object {
    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(key, _)| key.as_str())
    }

    /// Takes what the document around it says, unless it says so itself under one of `names`.
    fn inherit(&mut self, names: &[&str], value: Option<Value>) {
        if let Some(value) = value.filter(|_| !self.keys().any(|key| names.contains(&key))) {
            self.0.push((names[0].to_owned(), value));
        }
    }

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
