//! The ways in which people write a presentation, told apart without a flag.
//!
//! ```
//! use acgym_env::notation::parse;
//!
//! let ak3 = parse("xxxYYYY, xyxYXY")?;
//! assert_eq!(parse("<a, b | a^3 = b^4, aba = bab>")?, ak3);
//! assert_eq!(parse("[[1, 1, 1, -2, -2, -2, -2], [1, 2, 1, -2, -1, -2]]")?, ak3);
//! assert_eq!(parse("AK(3)")?, ak3);
//! # Ok::<(), acgym_env::notation::NotationError>(())
//! ```

mod brackets;
mod expression;
mod family;
mod integers;
mod pair;
mod problem;
mod typography;

pub(crate) use family::miller_schupp;
pub use problem::NotationError;

use self::problem::Problem;
use crate::{Presentation, Word};

/// The most letters in a relator, with its powers written out and before anything cancels.
pub const MAX_LETTERS: usize = 100_000;

/// The most brackets that may be open at once.
pub const MAX_NESTING: usize = 64;

/// Reads one presentation, in any notation. Its relators are freely reduced, and neither is empty.
pub fn parse(text: &str) -> Result<Presentation, NotationError> {
    // Nearly all of the largest files are lists of integers, which need no tidying.
    if integers::is_list(text) {
        return presentation(integers::pair(text)?);
    }
    let text = typography::plain(text)?;
    let text = brackets::unquote(text.trim().trim_end_matches(['.', ' ']));
    presentation(if integers::is_list(text) { integers::pair(text) } else { pair::read(text) }?)
}

/// Reads a presentation whose relators are already apart, as in two cells of a table.
pub fn parse_relators(r1: &str, r2: &str) -> Result<Presentation, NotationError> {
    if r1.len().max(r2.len()) <= MAX_LETTERS
        && let Ok(letters) = Presentation::from_letters(r1, r2)
    {
        return presentation(letters.relators);
    }
    let (r1, r2) = (typography::plain(r1)?, typography::plain(r2)?);
    let (r1, r2) = (brackets::unquote(&r1), brackets::unquote(&r2));
    presentation(if integers::is_list(r1) && integers::is_list(r2) {
        [integers::relator(r1, 1)?, integers::relator(r2, 2)?]
    } else {
        let mut alphabet = expression::Alphabet::default();
        [alphabet.relator(r1)?, alphabet.relator(r2)?]
    })
}

/// Reads the `<… | …>` in a sentence, or else the whole text.
pub(crate) fn parse_description(text: &str) -> Result<Presentation, NotationError> {
    let plain = typography::plain(text)?;
    let enclosed = || {
        let bar = plain.find('|')?;
        plain.get(plain[..bar].rfind('<')?..=bar + plain[bar..].find('>')?)
    };
    parse(enclosed().unwrap_or(text))
}

/// Whether the entries of a list are presentations, and not the relators of one.
pub(crate) fn are_presentations<'a>(
    entries: impl ExactSizeIterator<Item = &'a str> + Clone,
) -> bool {
    let as_relator = |entry| {
        let entry = typography::plain(entry).ok().filter(|entry| integers::is_list(entry))?;
        Some(integers::relator(&entry, 1))
    };
    let Some(first) = entries.clone().next().filter(|first| parse(first).is_ok()) else {
        return false;
    };
    if !matches!(as_relator(first), Some(Ok(_) | Err(Problem::ZeroInside(_)))) {
        return true;
    }
    // `[1, 2]` is a relator and a presentation alike. A letter after a zero settles it.
    let is_padded = |entry| matches!(as_relator(entry), Some(Err(Problem::ZeroInside(_))));
    let mut entries = entries;
    if entries.len() > 2 { entries.any(is_padded) } else { entries.all(is_padded) }
}

fn presentation(relators: [Word; 2]) -> Result<Presentation, NotationError> {
    match relators.iter().position(Word::is_empty) {
        Some(index) => Err(Problem::EmptyRelator(index + 1).into()),
        None => Ok(Presentation { relators }),
    }
}
