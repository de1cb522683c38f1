//! Text files as people save them: gzipped or not, in UTF-8 or in UTF-16 with a byte-order mark, with
//! any line endings.

mod documents;
mod encoding;
mod json;
mod lines;
mod records;

use std::error::Error;
use std::path::Path;
use std::{fmt, io};

pub(crate) use json::Object;
pub(crate) use lines::{Lines, MAX_LINE_BYTES};
pub(crate) use records::{COMMENT_MARKS, Record, comment, is_filler};

/// The columns and keys that hold an id, as [`field_name`] gives them.
pub(crate) const ID_FIELDS: [&str; 3] = ["id", "challengeid", "trainingid"];

/// The most that [`read_to_string`] returns. Datasets are streamed, and may be larger.
const MAX_FILE_BYTES: usize = 16 << 20;

/// The text of a file of at most 16 MiB, without a byte-order mark and with `\n` after each line.
pub fn read_to_string(path: &Path) -> Result<String, ReadError> {
    let mut lines = Lines::open(path)?;
    let mut text = String::new();
    while lines.advance()? {
        text.extend([lines.text(), "\n"]);
        if text.len() > MAX_FILE_BYTES {
            return Err(ReadError::new(lines.name(), None, "the file is over the limit of 16 MiB"));
        }
    }
    Ok(text)
}

/// The lines of a file of any length, one at a time, without their endings. The first error is the
/// last item.
pub fn lines(
    path: &Path,
) -> Result<impl Iterator<Item = Result<String, ReadError>> + use<>, ReadError> {
    let mut open = Some(Lines::open(path)?);
    Ok(std::iter::from_fn(move || {
        let lines = open.as_mut()?;
        let line = lines.advance().map(|found| found.then(|| lines.text().to_owned()));
        open.take_if(|_| line.is_err());
        line.transpose()
    }))
}

/// A column's name or a key without case, spaces and punctuation: `R_1` is `r1`.
pub(crate) fn field_name(written: &str) -> String {
    written.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase()).collect()
}

/// The start of a user's text, safe to put in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 40;
    let mut excerpt = String::new();
    for c in text.chars().take(SHOWN) {
        match c {
            '"' | '\'' | '\\' => excerpt.push(c),
            _ => excerpt.extend(c.escape_debug()),
        }
    }
    excerpt.extend(text.chars().nth(SHOWN).map(|_| '…'));
    excerpt
}

/// Input that cannot be read. It prints as the file, the line and the cause.
#[derive(Debug)]
pub struct ReadError {
    input: String,
    line: Option<u64>,
    pub(crate) cause: Cause,
    advice: Option<&'static str>,
}

/// Whatever is wrong, before its file and line are known.
pub(crate) type Cause = Box<dyn Error + Send + Sync>;

impl ReadError {
    pub(crate) fn new(input: &str, line: Option<u64>, cause: impl Into<Cause>) -> Self {
        Self { input: input.to_owned(), line, cause: cause.into(), advice: None }
    }

    pub(crate) fn with_advice(self, advice: &'static str) -> Self {
        Self { advice: Some(advice), ..self }
    }

    pub(crate) fn without_line(self) -> Self {
        Self { line: None, ..self }
    }

    /// The kind of failure, if the file could not be opened or its bytes could not be read.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.cause.downcast_ref().map(io::Error::kind)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.input, self.cause),
            None => write!(f, "{}: {}", self.input, self.cause),
        }?;
        self.advice.map_or(Ok(()), |advice| write!(f, " ({advice})"))
    }
}

impl Error for ReadError {}
