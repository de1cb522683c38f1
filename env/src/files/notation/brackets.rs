//! Brackets and quotes: checking them, taking them off, and splitting outside them.

use super::MAX_NESTING;
use super::problem::Problem;

/// The bracket that closes `opener`, if that is one.
pub(super) const fn closer(opener: u8) -> Option<u8> {
    match opener {
        b'(' => Some(b')'),
        b'[' => Some(b']'),
        b'{' => Some(b'}'),
        b'<' => Some(b'>'),
        _ => None,
    }
}

const fn is_closer(byte: u8) -> bool {
    matches!(byte, b')' | b']' | b'}' | b'>')
}

/// Checks that brackets match and are not too deep, after which parsers may recurse freely.
pub(super) fn check(text: &str) -> Result<(), Problem> {
    let (mut open, mut depth) = ([0; MAX_NESTING], 0);
    for byte in text.bytes() {
        if closer(byte).is_some() {
            *open.get_mut(depth).ok_or(Problem::TooDeep)? = byte;
            depth += 1;
        } else if is_closer(byte) {
            depth = depth.checked_sub(1).ok_or(Problem::Unopened(byte.into()))?;
            if closer(open[depth]) != Some(byte) {
                return Err(Problem::Unclosed(open[depth].into()));
            }
        }
    }
    open[..depth].last().map_or(Ok(()), |&opener| Err(Problem::Unclosed(opener.into())))
}

/// The positions and bytes outside every bracket of a checked text. Brackets count as inside.
pub(super) fn outside(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let mut depth = 0;
    text.bytes().enumerate().filter(move |&(_, byte)| {
        depth += i32::from(closer(byte).is_some());
        let is_outside = depth == 0;
        depth -= i32::from(is_closer(byte));
        is_outside
    })
}

/// The trimmed pieces between those `separators` that stand outside brackets.
pub(super) fn split<'a>(text: &'a str, separators: &[u8]) -> Vec<&'a str> {
    let cuts = outside(text).filter(|(_, byte)| separators.contains(byte)).map(|(at, _)| at);
    let mut start = 0;
    let piece = |end: usize| text[std::mem::replace(&mut start, end + 1)..end].trim();
    cuts.chain([text.len()]).map(piece).collect()
}

/// What is inside a checked text that is wholly in one pair of brackets.
pub(super) fn unwrap(text: &str) -> Option<&str> {
    closer(*text.as_bytes().first()?)?;
    let mut depth = 0;
    let end = text.bytes().position(|byte| {
        depth += i32::from(closer(byte).is_some()) - i32::from(is_closer(byte));
        depth == 0
    })?;
    (end + 1 == text.len()).then(|| text[1..end].trim())
}

/// The trimmed text, without quotes that are around the whole of it.
pub(super) fn unquote(text: &str) -> &str {
    let text = text.trim();
    let inside =
        |quote| text.strip_prefix(quote)?.strip_suffix(quote).filter(|s| !s.contains(quote));
    ['"', '\'', '`'].into_iter().find_map(inside).map_or(text, str::trim)
}
