//! Finding the generators and the relators in a presentation written with letters.

use super::alphabet::Alphabet;
use super::expression::{Grammar, System, unchained};
use super::problem::{Problem, balanced};
use super::{Notation, brackets, family};
use crate::Balanced;

const TRAILING: [char; 4] = [',', ';', ' ', '\t'];

/// Reads a text that is in the characters of a keyboard. `declared` is what its file says elsewhere.
pub(super) fn read(
    text: &str,
    declared: Option<&Alphabet>,
    notation: Notation,
) -> Result<Balanced, Problem> {
    brackets::check(text)?;
    let (mut text, system) = without_label(text);
    let mut in_angles = false;
    while let Some(inside) = brackets::unwrap(text.trim_end_matches(TRAILING)) {
        (text, in_angles) = (inside, text.starts_with('<'));
    }
    if let Some(member) = family::member(text.trim_end_matches(TRAILING), notation) {
        return member;
    }
    let read = |pieces: &[&str], alphabet: Option<&Alphabet>| {
        let words: Vec<&str> = pieces.iter().copied().map(brackets::unquote).collect();
        if system.is_none() {
            return apart(&words, alphabet, None, notation);
        }
        let equations =
            words.iter().map(|word| equation(word).filter(|_| system == Some(System::Gap)));
        let words = equations.collect::<Option<_>>().unwrap_or_else(|| unchained(&words, system));
        // To no system is `[u, v]` a commutator.
        apart(
            &Vec::from_iter(words.iter().map(String::as_str)),
            alphabet,
            system,
            Notation::default(),
        )
    };
    if let Some((generators, relators)) = around_bar(text, in_angles) {
        let relators = separated(relators);
        let as_declared = Alphabet::declared(generators).and_then(|it| read(&relators, Some(&it)));
        let (has_generators, has_relators) = (separated(generators).len() > 1, relators.len() > 1);
        // Otherwise the bar only parts two relators, as in `<xy | y>`, or closes a row of a table.
        let is_declaration = match in_angles {
            true => has_generators || has_relators || as_declared.is_ok(),
            false => has_generators && relators.iter().any(|relator| !relator.is_empty()),
        };
        if is_declaration {
            return as_declared;
        }
    }
    match separated(text)[..] {
        [only] => match spaced(only)[..] {
            ref words @ [_, _, _, ..] => read(words, declared).map_err(|problem| match problem {
                Problem::Unbalanced { .. } => Problem::SpacedRelators(words.len()),
                other => other,
            }),
            ref words => read(words, declared),
        },
        ref pieces => read(pieces, declared),
    }
}

/// GAP's `[u, v]` as `u = v`.
fn equation(pair: &str) -> Option<String> {
    let sides = brackets::split(brackets::unwrap(pair).filter(|_| pair.starts_with('['))?, b",");
    (sides.len() == 2).then(|| sides.join(" = "))
}

/// Reads relators that are apart, in the `declared` names or else in the usual ones.
pub(super) fn apart(
    words: &[&str],
    declared: Option<&Alphabet>,
    system: Option<System>,
    Notation { commutator }: Notation,
) -> Result<Balanced, Problem> {
    let words = if words == [""] { &[] } else { words };
    if let Some(index) = words.iter().position(|word| word.is_empty()) {
        return Err(Problem::EmptyRelator(index + 1));
    }
    let names = match declared {
        Some(names) => names,
        None => &Alphabet::inferred(words)?,
    };
    Problem::check_balance(names.rank(), words.len())?;
    let is_gap = |word: &&str| ["Comm(", "F.1", "f1"].iter().any(|mark| word.contains(mark));
    let system = system.or(words.iter().any(is_gap).then_some(System::Gap));
    let relators = words.iter().map(|word| Grammar { names, system, commutator }.relator(word));
    balanced(names.rank(), &relators.collect::<Result<Vec<_>, _>>()?)
}

/// Drops the `G =`, `Presentation:` or `Group` before `<…>`, and GAP's `G := F /` before `[…]`.
fn without_label(text: &str) -> (&str, Option<System>) {
    let Some(start) = text.find(['<', '[']) else { return (text, None) };
    let (written, rest) = text.split_at(start);
    let label = written.trim_end().to_ascii_lowercase();
    let (endings, system): (&[&str], _) = if rest.starts_with('<') {
        let is_magma = matches!(written.trim(), "Group" | "FPGroup");
        (&["=", "presentation:", "group"], is_magma.then_some(System::Magma))
    } else {
        (&["/", ":="], Some(System::Gap))
    };
    let is_label = endings.iter().any(|ending| label.ends_with(ending))
        && !label.contains([';', '|', '\t'])
        && brackets::check(&label).is_ok()
        && brackets::split(&label, b",").len() == 1
        && brackets::unwrap(rest.trim_end_matches(TRAILING)).is_some();
    if is_label { (rest, system) } else { (text, None) }
}

/// The text before the first bar, and the text after it.
fn around_bar(text: &str, in_angles: bool) -> Option<(&str, &str)> {
    let first = |marks: &[u8]| brackets::outside(text).find(|(_, byte)| marks.contains(byte));
    let (at, _) = first(b"|").or_else(|| first(b":;").filter(|_| in_angles))?;
    Some((text[..at].trim(), text[at + 1..].trim()))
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
fn spaced(text: &str) -> Vec<&str> {
    const OPERATORS: [char; 4] = ['=', '*', '/', '^'];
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
    pieces
}
