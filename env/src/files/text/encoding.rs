//! Telling from its first bytes how a stream is packed and encoded, and undoing that.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;

/// Any stream of bytes.
pub(super) type Bytes = Box<dyn Read + Send>;

/// What people hand over by mistake, by its first bytes.
const NOT_TEXT: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a zip archive or a workbook: unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"),
    (b"\x93NUMPY", "a binary NumPy array: save it with numpy.savetxt"),
    (b"\xfd7zXZ", "compressed with xz: unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or use gzip"),
    (b"BZh91AY", "compressed with bzip2: unpack it, or use gzip"),
    (b"%PDF-", "a PDF: copy the text out of it"),
];

/// Unpacks gzip and turns UTF-16 and UTF-32 into UTF-8. Anything else passes unchanged, and is
/// said to be plain.
pub(super) fn decode(bytes: Bytes) -> io::Result<(Bytes, bool)> {
    let (mut head, mut bytes) = peek(bytes)?;
    let is_packed = head.starts_with(b"\x1f\x8b");
    if is_packed {
        (head, bytes) = peek(Box::new(Gzip(MultiGzDecoder::new(bytes))))?;
    }
    if let Some((_, what)) = NOT_TEXT.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(invalid(format!("this is not text but {what}")));
    }
    // Without a byte-order mark, the zeros of a first character below U+0100 give the layout away.
    let (width, big_endian) = match head[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => (4, true),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => (2, true),
        _ => return Ok((bytes, !is_packed)),
    };
    Ok((Box::new(Wide { bytes: BufReader::new(bytes), width, big_endian }), false))
}

/// The first eight bytes, and the whole stream again.
fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut head = Vec::new();
    bytes.by_ref().take(8).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(bytes))))
}

pub(super) fn invalid(cause: impl Into<super::Cause>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

/// A gzip stream whose errors say that it is one.
struct Gzip(MultiGzDecoder<Bytes>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => invalid(format!("the gzip data is damaged or cut short ({error})")),
        })
    }
}

/// UTF-16 or UTF-32, read as UTF-8.
struct Wide {
    bytes: BufReader<Bytes>,
    width: usize,
    big_endian: bool,
}

impl Wide {
    fn unit(&mut self) -> io::Result<u32> {
        let mut storage = [0; 4];
        let unit = &mut storage[..self.width];
        self.bytes.read_exact(unit).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => invalid("the text ends in the middle of a character"),
            _ => error,
        })?;
        if self.big_endian {
            unit.reverse();
        }
        Ok(u32::from_le_bytes(storage))
    }

    fn character(&mut self) -> io::Result<char> {
        let unit = self.unit()?;
        let character = if self.width == 2 && (0xd800..0xdc00).contains(&unit) {
            char::decode_utf16([unit as u16, self.unit()? as u16]).next().and_then(Result::ok)
        } else {
            char::from_u32(unit)
        };
        character.ok_or_else(|| invalid(format!("this is not valid UTF-{}", 8 * self.width)))
    }
}

impl Read for Wide {
    /// Stops after a line, so that an error is met on the line that holds it. Needs four bytes.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled + 4 <= buffer.len() && !self.bytes.fill_buf()?.is_empty() {
            let character = self.character()?;
            filled += character.encode_utf8(&mut buffer[filled..]).len();
            if character == '\n' {
                break;
            }
        }
        Ok(filled)
    }
}

/// Whether text that was read as Windows-1252 is what was meant. Some accented letters and marks have
/// the same bytes in the Western, Central European and Turkish code pages. Other scripts come out as
/// runs of such letters, or as letters outside any word.
pub(super) fn is_unambiguous(text: &str) -> bool {
    let is_shared_letter = |c: char| "áâäçéëíîóôöúüßÁÂÄÇÉËÍÎÓÔÖÚÜšŠ".contains(c);
    let is_shared_mark = |c: char| "\u{a0}–—‘’“”…«»°§·€".contains(c);
    let is_word = |word: &str| {
        word.contains(|c: char| c.is_ascii())
            && word.split(|c: char| c.is_ascii()).all(|run| run.chars().count() <= 2)
    };
    text.chars().all(|c| c.is_ascii() || is_shared_letter(c) || is_shared_mark(c))
        && text.split(|c: char| !c.is_alphabetic()).all(|word| word.is_empty() || is_word(word))
}
