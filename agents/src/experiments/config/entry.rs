//! Keys and values as they were written, each with its place, so that errors can say where.

use std::path::Path;

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::shipped;
use crate::experiments::error::RunError;

/// A longer file is not a config, and is refused unread.
const MAX_BYTES: u64 = 1 << 20;

/// A key of a file, an element of an array, or an override.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// An element has the name of its array.
    pub name: String,
    /// `FILE, line N`, or `--set KEY=VALUE`.
    pub place: String,
    pub value: Value,
    /// Whether `value` is text from the command line, to be read as the setting's type asks.
    pub is_untyped: bool,
    /// The keys of a table or the elements of an array, in the order of the file.
    pub children: Vec<Entry>,
}

impl Entry {
    /// Reads `KEY=VALUE`.
    pub fn from_override(assignment: &str) -> Result<Self, RunError> {
        let place = format!("--set {assignment}");
        let (key, text) = assignment
            .split_once('=')
            .ok_or_else(|| RunError::invalid(&place, "expected KEY=VALUE"))?;
        let (name, value) = (key.trim().to_owned(), text.trim().into());
        Ok(Self { name, place, value, is_untyped: true, children: Vec::new() })
    }

    /// The top-level keys of `text`, which came from `file`.
    pub fn parse(text: &str, file: &Path) -> Result<Vec<Self>, RunError> {
        let text = &match DeTable::parse(text) {
            Ok(_) => text.to_owned(),
            Err(_) => with_plain_spaces(text),
        };
        let lines = Lines { file, ends: text.match_indices('\n').map(|(at, _)| at).collect() };
        let syntax = |error: toml::de::Error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = text.lines().nth(lines.ends.partition_point(|&end| end < offset));
            let cause =
                match line.and_then(|line| line.split('#').next()?.matches(LOOK_ALIKES).next()) {
                    Some(mark) => format!(
                        "{} (the line has {mark}, where TOML has only \", ' and -)",
                        error.message()
                    ),
                    None => error.message().to_owned(),
                };
            RunError::invalid(&lines.place(offset), cause)
        };
        let spans = DeTable::parse(text).map_err(syntax)?;
        Ok(lines.entries(spans.get_ref(), &text.parse().map_err(syntax)?))
    }

    /// An error about this entry. `cause` is the rest of a sentence that begins with its name.
    pub fn refuse(&self, cause: impl std::fmt::Display) -> RunError {
        RunError::invalid(&self.place, format!("{} {cause}", self.name))
    }

    pub fn text(&self) -> Result<&str, RunError> {
        let wrong = || self.refuse(format!("must be a string, not {}", self.value));
        self.value.as_str().ok_or_else(wrong)
    }

    /// The keys of a table, under their dotted names.
    pub fn dotted_children(&self) -> Vec<Self> {
        let dotted =
            |child: &Self| Self { name: format!("{}.{}", self.name, child.name), ..child.clone() };
        self.children.iter().map(dotted).collect()
    }
}

/// What word processors put for quotes and minus signs.
const LOOK_ALIKES: [char; 8] = ['“', '”', '„', '‘', '’', '−', '–', '—'];

/// Text that is copied from a web page has spaces which TOML does not know, such as the
/// non-breaking one. Outside strings these become plain, or nothing if they have no width.
fn with_plain_spaces(text: &str) -> String {
    let (mut closer, mut is_escaped) = (None, false);
    let plain = |c: char| {
        match (closer, c) {
            (None, '"' | '\'') => closer = Some(c),
            (None, '#') => closer = Some('\n'),
            (None, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}') => return None,
            (None, _) if c.is_whitespace() && !c.is_ascii() => return Some(' '),
            _ if is_escaped => is_escaped = false,
            (Some('"'), '\\') => is_escaped = true,
            _ => _ = closer.take_if(|closer| *closer == c),
        }
        Some(c)
    };
    text.chars().filter_map(plain).collect()
}

/// The text of a config. A blank one is refused unless `may_be_blank`: what a failed save leaves
/// must not start the longest job that there is.
pub(crate) fn read(file: &Path, may_be_blank: bool) -> Result<String, RunError> {
    if let Some(text) = shipped::text(file) {
        return Ok(text.to_owned());
    }
    if file.metadata().is_ok_and(|metadata| metadata.len() > MAX_BYTES) {
        return Err(RunError::invalid(&file.display().to_string(), "a config is at most 1 MiB"));
    }
    let text = acgym_env::text::read_to_string(file).map_err(|e| RunError::Unreadable(e.into()))?;
    if text.trim().is_empty() && !may_be_blank {
        return Err(RunError::invalid(&file.display().to_string(), "the file is empty"));
    }
    Ok(text)
}

struct Lines<'a> {
    file: &'a Path,
    ends: Vec<usize>,
}

impl Lines<'_> {
    fn place(&self, offset: usize) -> String {
        let line = 1 + self.ends.partition_point(|&end| end < offset);
        format!("{}, line {line}", self.file.display())
    }

    /// `spans` and `values` are the same table.
    fn entries(&self, spans: &DeTable<'_>, values: &Table) -> Vec<Entry> {
        let mut keys: Vec<_> = spans.iter().collect();
        keys.sort_by_key(|(name, _)| name.span().start);
        let entries = keys.into_iter().map(|(name, spanned)| {
            let (offset, name) = (name.span().start, name.get_ref().as_ref());
            self.entry(name, offset, spanned.get_ref(), &values[name])
        });
        entries.collect()
    }

    fn entry(&self, name: &str, offset: usize, spans: &DeValue<'_>, value: &Value) -> Entry {
        let children = match (spans, value) {
            (DeValue::Table(spans), Value::Table(values)) => self.entries(spans, values),
            (DeValue::Array(spans), Value::Array(values)) => (spans.iter().zip(values))
                .map(|(item, value)| self.entry(name, item.span().start, item.get_ref(), value))
                .collect(),
            _ => Vec::new(),
        };
        let (name, place) = (name.to_owned(), self.place(offset));
        Entry { name, place, value: value.clone(), is_untyped: false, children }
    }
}
