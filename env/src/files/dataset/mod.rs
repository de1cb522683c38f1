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
pub(crate) mod fields;
mod headerless;
mod known;
mod listing;
mod miller_schupp;
mod near;
pub(crate) mod object;
mod orientation;
mod origin;
mod reader;
mod row;
mod rows;
mod table;
pub mod write;

use std::collections::HashMap;
use std::io::{Cursor, Read};
use std::path::Path;

pub use self::known::KnownLengths;
pub use self::orientation::oriented;
pub use self::origin::Origin;
use self::origin::Origins;
pub use self::row::{Rank, Row};
pub use self::rows::{MAX_ROWS, MAX_TOTAL_LETTERS};
use crate::notation::Notation;
use crate::text::{Lines, ReadError, excerpt};

/// The names of the built-in sets.
pub const BUILT_IN: &[&str] =
    &["ms1190", "ms640", "ac19", "ac19x", "ac19_paths", "ac19_mirrored", "ac19_near"];

/// The built-in `ac19` as it is stored, by which a cache can tell that it has changed.
pub static AC19_GZ: &[u8] = include_bytes!("../../../data/ac19.csv.gz");

/// Why a dataset cannot be read: the file, the line and the cause.
pub type DatasetError = ReadError;

/// Whether `name` is that of a built-in set.
pub fn is_built_in(name: &str) -> bool {
    BUILT_IN.contains(&name)
}

/// The rows of a built-in set, of standard input (`-`), of a file, or of `input` itself read as a
/// presentation, tried in that order. There is at least one row, and no two have the same id.
pub fn load(input: &str) -> Result<Vec<Row>, DatasetError> {
    load_as(input, Notation::default(), Rank::Any)
}

/// Like [`load`], in this notation and of this rank.
pub fn load_as(input: &str, notation: Notation, rank: Rank) -> Result<Vec<Row>, DatasetError> {
    load_into(input, notation, rank, None)
}

/// The rows, of rank 2, and the origins that a generated set records, by id, of the `wanted` ids.
pub fn load_with_origins(
    input: &str,
    wanted: impl Fn(&str) -> bool,
) -> Result<(Vec<Row>, HashMap<String, Origin>), DatasetError> {
    let mut origins = Origins { wanted: &wanted, by_id: HashMap::new() };
    Ok((load_into(input, Notation::default(), Rank::Two, Some(&mut origins))?, origins.by_id))
}

fn load_into(
    input: &str,
    notation: Notation,
    rank: Rank,
    origins: Option<&mut Origins<'_>>,
) -> Result<Vec<Row>, DatasetError> {
    let read = |lines: Result<Lines, _>| reader::read(lines?, notation, rank, origins);
    let inline = || {
        let lines = Lines::new(Cursor::new(input.to_owned()), &format!("`{}`", excerpt(input)))?;
        let loaded = reader::read(lines, notation, rank, None);
        loaded.map_err(|error| if input.contains('\n') { error } else { error.without_line() })
    };
    match input {
        "ms1190" => Ok(miller_schupp::benchmark()),
        "ms640" => read(Lines::new(&include_bytes!("../../../data/ms640.csv.gz")[..], input)),
        "ac19" => read(Lines::new(AC19_GZ, input)),
        "ac19x" => Ok(load("ac19")?.into_iter().map(orientation::led_by_x).collect()),
        "ac19_paths" => {
            read(Lines::new(&include_bytes!("../../../data/ac19_paths.csv.gz")[..], input))
        }
        "ac19_mirrored" => Ok(orientation::every_second_mirrored(load("ac19_paths")?)),
        "ac19_near" => Ok(near::near(load("ac19_mirrored")?)),
        _ if input == "-" || Path::new(input).exists() => read(Lines::open_or_stdin(input)),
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
            inline().or_else(|_| read(Lines::open(Path::new(input)).map_err(missing)))
        }
        _ => inline(),
    }
}

/// The rows in a stream of bytes, such as a file's. Errors call it `name`.
pub fn read(
    bytes: impl Read + Send + 'static,
    name: &str,
    rank: Rank,
) -> Result<Vec<Row>, DatasetError> {
    reader::read(Lines::new(bytes, name)?, Notation::default(), rank, None)
}

/// Whether a missing file is a likelier mistake than a miswritten presentation.
fn looks_like_a_path(input: &str) -> bool {
    let extension = Path::new(input).extension().and_then(|extension| extension.to_str());
    let has_extension = extension.is_some_and(|extension| {
        extension.len() >= 2 && extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
    });
    let is_name = |c: char| c.is_alphanumeric() || "._-/\\:~".contains(c);
    has_extension
        || (input.contains('/') && !input.contains(['[', '<', '{', '^', '*']))
        || (input.chars().all(is_name) && input.contains(|c| !"xXyYaAbB".contains(c)))
}
