//! Writing a row's id so that it stays text, and reading it back.
//!
//! Ids come from users' files, and may hold commas, line breaks, or what a spreadsheet would run as
//! a formula. JSON needs nothing from here.
//!
//! ```
//! use acgym_env::id;
//!
//! assert_eq!(id::to_csv("=1+1"), "\"'=1+1\"");
//! assert_eq!(id::to_submission("p-1"), "p-1");
//! let line = format!("{}: [6, 4, 2]", id::to_submission("a: b\n#c"));
//! assert_eq!(id::from_submission(&line), Some(("a: b\n#c".into(), " [6, 4, 2]")));
//! ```

use std::borrow::Cow;
use std::fmt::Write;

use crate::text::COMMENT_MARKS;

/// The id as a cell of CSV: quoted where needed, and after a `'` if it would be run as a formula.
pub fn to_csv(id: &str) -> Cow<'_, str> {
    let guard = if is_formula(id) { "'" } else { "" };
    if guard.is_empty() && is_bare(id, &[',', ';', '|', '"', '#']) {
        return id.into();
    }
    format!("\"{guard}{}\"", id.replace('"', "\"\"")).into()
}

/// The id in a cell of CSV whose quotes are already removed: undoes the `'` of [`to_csv`].
pub fn from_csv(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|id| is_formula(id)).unwrap_or(cell)
}

/// Apostrophes are looked through, so that an id which begins like a guarded one comes back whole.
fn is_formula(id: &str) -> bool {
    let id = id.trim_start_matches('\'');
    id.starts_with(['\t', '\r']) || id.trim_start().starts_with(['=', '+', '-', '@'])
}

/// The id for people to read: as it is, or as a JSON string if it could break or disguise a line.
pub fn to_text(id: &str) -> Cow<'_, str> {
    if is_bare(id, &['"']) { id.into() } else { quoted(id).into() }
}

/// The id for a submission line, `id: [6, 4, 2]`: as it is, or as a JSON string if it holds
/// anything that such a line gives a meaning.
pub fn to_submission(id: &str) -> Cow<'_, str> {
    if is_bare(id, &[':', '#', '"', '{', '[']) { id.into() } else { quoted(id).into() }
}

/// The id of a submission line and whatever follows its colon, if the line has them.
pub fn from_submission(line: &str) -> Option<(Cow<'_, str>, &str)> {
    let line = line.trim_start();
    if line.starts_with('"') {
        let mut strings = serde_json::Deserializer::from_str(line).into_iter::<String>();
        let id = strings.next()?.ok()?;
        return Some((id.into(), line[strings.byte_offset()..].trim_start().strip_prefix(':')?));
    }
    // Other programs leave an id's own colons unquoted: ours is the one before the list.
    let mut colons = line.match_indices(':').map(|(at, _)| at);
    let before_list = colons.find(|at| line[at + 1..].trim_start().starts_with('['));
    let colon = before_list.or_else(|| line.find(':'))?;
    Some((line[..colon].trim_end().into(), &line[colon + 1..]))
}

fn is_bare(id: &str, reserved: &[char]) -> bool {
    !id.is_empty()
        && id.trim() == id
        && !COMMENT_MARKS.iter().any(|mark| id.starts_with(mark))
        && !id.contains(|c| is_invisible(c) || reserved.contains(&c))
}

/// Controls, line separators, byte-order marks and the overrides of text direction.
fn is_invisible(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

fn quoted(id: &str) -> String {
    let mut text = String::from('"');
    for c in id.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => text.extend(c.escape_default()),
            _ if is_invisible(c) => {
                write!(text, "\\u{:04x}", u32::from(c)).expect("a string takes any text");
            }
            _ => text.push(c),
        }
    }
    text + "\""
}
