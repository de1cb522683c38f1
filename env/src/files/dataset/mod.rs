//! Named presentations, from the built-in sets or from users' files.
//!
//! ```
//! use acgym_env::dataset;
//!
//! assert_eq!(dataset::load("ms1190")?.len(), 1190);
//! assert_eq!(dataset::load("AK(2)")?[0].presentation.to_string(), "xxYYY, xyxYXY");
//! # Ok::<(), dataset::DatasetError>(())
//! ```

mod cells;
mod miller_schupp;
pub(crate) mod object;
mod origin;
mod reader;
mod rows;
mod table;
pub mod write;

use std::collections::HashMap;
use std::io::{Cursor, Read};
use std::path::Path;

pub use self::origin::Origin;
use self::origin::Origins;
use crate::Presentation;
use crate::text::{Lines, ReadError, excerpt};

/// The names of the built-in sets.
pub const BUILT_IN: &[&str] = &["ms1190", "ms640", "ac19"];

/// The built-in `ac19` as it is stored, by which a cache can tell that it has changed.
#[doc(hidden)]
pub static AC19_GZ: &[u8] = include_bytes!("../../../data/ac19.csv.gz");

/// The most rows in a dataset.
pub const MAX_ROWS: usize = 20_000_000;

/// The most letters in a dataset, over all its rows.
pub const MAX_TOTAL_LETTERS: usize = 500_000_000;

// The names of a table's columns and of an object's keys, as `text::field_name` gives them.
const R1_FIELDS: [&str; 3] = ["r1", "rel1", "relator1"];
const R2_FIELDS: [&str; 3] = ["r2", "rel2", "relator2"];
const R3_FIELDS: [&str; 3] = ["r3", "rel3", "relator3"];
const PRESENTATION_FIELDS: [&str; 3] = ["relators", "initialrelators", "presentation"];

/// One presentation of a dataset.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The row's name in its file, or else its position from 0.
    pub id: String,
    /// The relators, freely reduced and otherwise as written.
    pub presentation: Presentation,
}

impl Row {
    /// The row with this id.
    pub fn new(id: impl Into<String>, presentation: Presentation) -> Self {
        Self { id: id.into(), presentation }
    }
}

/// Why a dataset cannot be read: the file, the line and the cause.
pub type DatasetError = ReadError;

/// Whether `name` is that of a built-in set.
pub fn is_built_in(name: &str) -> bool {
    BUILT_IN.contains(&name)
}

/// The rows of a built-in set, of standard input (`-`), of a file, or of `input` itself read as a
/// presentation, tried in that order. There is at least one row, and no two have the same id.
pub fn load(input: &str) -> Result<Vec<Row>, DatasetError> {
    load_into(input, None)
}

/// Like [`load`], and also the origins that a generated set records, by id, of the `wanted` ids.
pub fn load_with_origins(
    input: &str,
    wanted: impl Fn(&str) -> bool,
) -> Result<(Vec<Row>, HashMap<String, Origin>), DatasetError> {
    let mut origins = Origins { wanted: &wanted, by_id: HashMap::new() };
    Ok((load_into(input, Some(&mut origins))?, origins.by_id))
}

fn load_into(input: &str, origins: Option<&mut Origins<'_>>) -> Result<Vec<Row>, DatasetError> {
    match input {
        "ms1190" => Ok(miller_schupp::benchmark()),
        "ms640" => read(&include_bytes!("../../../data/ms640.csv.gz")[..], input),
        "ac19" => read(AC19_GZ, input),
        _ if input == "-" || Path::new(input).exists() => {
            reader::read(Lines::open_or_stdin(input)?, origins)
        }
        _ if looks_like_a_path(input) => {
            let missing = |error: ReadError| match error.io_kind() {
                Some(std::io::ErrorKind::NotFound) => {
                    let sets = BUILT_IN.join(", ");
                    let cause = format!("no such file, built-in set ({sets}) or presentation");
                    ReadError::new(
                        input,
                        None,
                        std::io::Error::new(std::io::ErrorKind::NotFound, cause),
                    )
                }
                _ => error,
            };
            inline(input)
                .or_else(|_| reader::read(Lines::open(Path::new(input)).map_err(missing)?, origins))
        }
        _ => inline(input),
    }
}

/// The rows in a stream of bytes, such as a file's. Errors call it `name`.
pub fn read(bytes: impl Read + Send + 'static, name: &str) -> Result<Vec<Row>, DatasetError> {
    reader::read(Lines::new(bytes, name)?, None)
}

fn inline(text: &str) -> Result<Vec<Row>, DatasetError> {
    let rows = read(Cursor::new(text.to_owned()), &format!("`{}`", excerpt(text)));
    rows.map_err(|error| if text.contains('\n') { error } else { error.without_line() })
}

/// Whether a missing file is a likelier mistake than a miswritten presentation.
fn looks_like_a_path(input: &str) -> bool {
    let extension = Path::new(input).extension().and_then(|extension| extension.to_str());
    let has_extension = extension.is_some_and(|extension| {
        extension.len() >= 2 && extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
    });
    let is_name = |c: char| c.is_alphanumeric() || "._-/\\:~".contains(c);
    has_extension
        || (input.contains('/') && !input.contains(['[', '<', '{']))
        || (input.chars().all(is_name) && input.contains(|c| !"xXyYaAbB".contains(c)))
}
