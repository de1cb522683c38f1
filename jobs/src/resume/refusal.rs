//! Why a file cannot be continued, and what the user can do instead.

use std::fmt;
use std::path::Path;

use acgym_env::results::Part;
use anyhow::anyhow;

pub const NOT_A_RESULT: &str =
    "not a result in this --format, in UTF-8, as `acgym solve` writes it";

pub const OF_NO_ROW: &str = "not a valid result for a row of this input";

/// The file is good work of this other part, so the user is not advised to overwrite it.
#[derive(Debug)]
pub struct OtherShard(pub Option<Part>);

impl fmt::Display for OtherShard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a result of another --shard, input or --from: it was made ")?;
        match self.0 {
            Some(Part { index, count, rows, .. }) => {
                write!(f, "with --shard {index}/{count}, from an input of {rows} rows")
            }
            None => write!(f, "with no --shard"),
        }
    }
}

/// The `error` in the file at `path`, with advice.
pub fn refusal(path: &Path, error: &anyhow::Error) -> anyhow::Error {
    let advice = match error.downcast_ref() {
        Some(OtherShard(_)) => "Give the --shard and input that made it, or another --out",
        None => {
            "Choose another --out, and give this file as --from to keep its proofs; or add \
             --overwrite to replace it"
        }
    };
    anyhow!("{}, {error:#}. {advice}", path.display())
}
