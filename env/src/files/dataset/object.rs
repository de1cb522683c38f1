//! The presentation in a JSON object.

use serde_json::Value;

use super::{PRESENTATION_FIELDS, R1_FIELDS, R2_FIELDS, R3_FIELDS};
use crate::text::{Cause, Object};
use crate::{Presentation, notation};

/// The presentation in a row of a dataset, or in a problem of the ACC challenge.
pub(super) fn row(object: &Object) -> Result<Presentation, Cause> {
    if let Some(relators) = object.get(&PRESENTATION_FIELDS)? {
        return presentation(relators);
    }
    if object.get(&R3_FIELDS)?.is_some() {
        return Err("expected two relators, found a third".into());
    }
    match (object.get(&R1_FIELDS)?, object.get(&R2_FIELDS)?, object.get(&["description"])?) {
        (Some(r1), Some(r2), _) => Ok(notation::parse_relators(&text(r1), &text(r2))?),
        (None, None, Some(Value::String(sentence))) => Ok(notation::parse_description(sentence)?),
        _ => Err("the object has no `relators`, `r1` and `r2`, or `description`".into()),
    }
}

/// A pair of relators, a list of integers or a string, in any notation.
pub(crate) fn presentation(value: &Value) -> Result<Presentation, Cause> {
    Ok(match value.as_array().map(Vec::as_slice) {
        Some([Value::String(r1), Value::String(r2)]) => notation::parse_relators(r1, r2)?,
        Some(words) if words.iter().all(Value::is_string) => {
            return Err(format!("expected two relators, found {}", words.len()).into());
        }
        _ => notation::parse(&text(value))?,
    })
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
