//! Finding the generators and the two relators in a presentation written with letters.

use super::expression::Alphabet;
use super::problem::Problem;
use super::{brackets, family};
use crate::Word;

/// Reads a text that is in the characters of a keyboard.
pub(super) fn read(text: &str) -> Result<[Word; 2], Problem> {
    brackets::check(text)?;
    let mut text = without_label(text);
    let mut in_angles = false;
    while let Some(inside) = brackets::unwrap(text.trim_end_matches([',', ';', ' ', '\t'])) {
        (text, in_angles) = (inside, text.starts_with('<'));
    }
    if let Some(member) = family::member(text.trim_end_matches([',', ';', ' ', '\t'])) {
        return member;
    }
    let (mut alphabet, pieces) = match declaration(text, in_angles)? {
        Some((alphabet, relators)) => (alphabet, separated(relators)),
        None => match separated(text) {
            pieces if pieces.len() == 1 => (Alphabet::default(), spaced(pieces[0])?),
            pieces => (Alphabet::default(), pieces),
        },
    };
    let mut relator = |piece| alphabet.relator(brackets::unquote(piece));
    match pieces[..] {
        [r1, r2] => Ok([relator(r1)?, relator(r2)?]),
        [""] => Err(Problem::RelatorCount(0)),
        [only] => relator(only).and(Err(Problem::RelatorCount(1))),
        // Behind a third relator there is usually a third generator, which says more.
        [r1, r2, r3, ..] if relator(r1).is_ok() => {
            relator(r2).and(relator(r3)).and(Err(Problem::RelatorCount(pieces.len())))
        }
        _ => Err(Problem::RelatorCount(pieces.len())),
    }
}

/// Drops the `G =`, `Presentation:` or `Group` before `<…>`, and GAP's `G := F /` before `[…]`.
fn without_label(text: &str) -> &str {
    let Some(start) = text.find(['<', '[']) else { return text };
    let (label, rest) = text.split_at(start);
    let label = label.trim_end().to_ascii_lowercase();
    let endings: &[&str] =
        if rest.starts_with('<') { &["=", "presentation:", "group"] } else { &["/", ":="] };
    let is_label = endings.iter().any(|ending| label.ends_with(ending))
        && !label.contains([';', '|', '\t'])
        && brackets::check(&label).is_ok()
        && brackets::split(&label, b",").len() == 1;
    if is_label { rest } else { text }
}

/// The generators before the bar and the text after it, unless the bar only parts two relators.
fn declaration(text: &str, in_angles: bool) -> Result<Option<(Alphabet<'_>, &str)>, Problem> {
    let first = |marks: &[u8]| brackets::outside(text).find(|(_, byte)| marks.contains(byte));
    let Some((at, _)) = first(b"|").or_else(|| first(b":;").filter(|_| in_angles)) else {
        return Ok(None);
    };
    let (generators, relators) = (text[..at].trim(), text[at + 1..].trim());
    let has_several = |text: &str| separated(text).len() > 1;
    let is_declaration = match in_angles {
        true => has_several(generators) || has_several(relators),
        false => has_several(generators) && has_several(relators),
    };
    is_declaration.then(|| Ok((Alphabet::declared(generators)?, relators))).transpose()
}

/// The pieces between commas, bars, semicolons and tabs. A spreadsheet's empty columns at either
/// end are dropped, and a tab beside another separator is only space.
fn separated(text: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    for piece in brackets::split(text, b",|;") {
        let cells = brackets::split(piece, b"\t").into_iter();
        pieces.extend(cells.filter(|cell| piece.is_empty() || !cell.is_empty()));
    }
    let is_empty = |piece: &str| brackets::unquote(piece).is_empty();
    let mut pieces = &pieces[..];
    while let [kept @ .., last] = pieces
        && kept.len() >= 2
        && is_empty(last)
    {
        pieces = kept;
    }
    while let [first, kept @ ..] = pieces
        && kept.len() >= 2
        && is_empty(first)
    {
        pieces = kept;
    }
    pieces.to_vec()
}

/// The pieces between spaces, but for spaces around an operator.
fn spaced(text: &str) -> Result<Vec<&str>, Problem> {
    const OPERATORS: [char; 3] = ['=', '*', '^'];
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, byte) in brackets::outside(text) {
        if byte == b' '
            && !text[..at].ends_with(' ')
            && !text[..at].ends_with(OPERATORS)
            && !text[at..].trim_start().starts_with(OPERATORS)
        {
            pieces.push(&text[start..at]);
            start = at;
        }
    }
    pieces.push(&text[start..]);
    if pieces.len() > 2 { Err(Problem::SpacedRelators(pieces.len())) } else { Ok(pieces) }
}
