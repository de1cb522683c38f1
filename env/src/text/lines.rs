//! A stream of decoded lines that knows where it is.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::mem;
use std::path::Path;

use super::encoding::{self, Bytes, invalid};
use super::{Cause, ReadError};

/// The longest line, so that a file without line breaks cannot fill the memory.
pub(crate) const MAX_LINE_BYTES: usize = 64 << 20;

/// The lines of a stream, one at a time in a reused buffer.
pub(crate) struct Lines {
    bytes: BufReader<Bytes>,
    name: String,
    number: u64,
    line: String,
    after_carriage_return: bool,
}

impl Lines {
    pub(crate) fn open(path: &Path) -> Result<Self, ReadError> {
        let name = path.display().to_string();
        Self::new(File::open(path).map_err(|error| ReadError::new(&name, None, error))?, &name)
    }

    pub(crate) fn new(bytes: impl Read + Send + 'static, name: &str) -> Result<Self, ReadError> {
        let bytes =
            encoding::decode(Box::new(bytes)).map_err(|error| ReadError::new(name, None, error))?;
        Ok(Self {
            bytes: BufReader::with_capacity(1 << 16, bytes),
            name: name.to_owned(),
            number: 0,
            line: String::new(),
            after_carriage_return: false,
        })
    }

    /// Moves to the next line, if there is one.
    pub(crate) fn advance(&mut self) -> Result<bool, ReadError> {
        let mut line = mem::take(&mut self.line).into_bytes();
        line.clear();
        self.number += 1;
        let found = self.read_line(&mut line).map_err(|error| self.error(error))?;
        self.line = String::from_utf8(line)
            .unwrap_or_else(|e| e.as_bytes().iter().copied().map(encoding::windows_1252).collect());
        Ok(found)
    }

    fn read_line(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        if mem::take(&mut self.after_carriage_return) && self.bytes.fill_buf()?.starts_with(b"\n") {
            self.bytes.consume(1);
        }
        loop {
            let buffer = self.bytes.fill_buf()?;
            if buffer.is_empty() {
                return Ok(!line.is_empty());
            }
            let end = memchr::memchr3(b'\n', b'\r', 0, buffer);
            let ending = end.map(|end| buffer[end]);
            let taken = end.unwrap_or(buffer.len());
            line.extend_from_slice(&buffer[..taken]);
            self.bytes.consume(taken + usize::from(end.is_some()));
            if line.len() > MAX_LINE_BYTES {
                return Err(invalid("the line is over the limit of 64 MiB"));
            }
            match ending {
                None => {}
                Some(0) => return Err(invalid("a zero byte: this is not text")),
                Some(ending) => {
                    self.after_carriage_return = ending == b'\r';
                    return Ok(true);
                }
            }
        }
    }

    /// The current line without its ending. Files joined end to end have byte-order marks inside,
    /// and DOS ends a file with Ctrl-Z.
    pub(crate) fn text(&self) -> &str {
        self.line.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}')
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// An error at the current line.
    pub(crate) fn error(&self, cause: impl Into<Cause>) -> ReadError {
        ReadError::new(&self.name, Some(self.number), cause)
    }
}
