//! The ways in which people write a presentation, told apart without a flag.
//!
//! ```
//! use acgym_env::notation::{Notation, parse};
//!
//! let ak3 = parse("xxxYYYY, xyxYXY")?;
//! assert_eq!(parse("<a, b | a^3 = b^4, aba = bab>")?, ak3);
//! assert_eq!(parse("[[1, 1, 1, -2, -2, -2, -2], [1, 2, 1, -2, -1, -2]]")?, ak3);
//! assert_eq!(parse("AK(3)")?, ak3);
//!
//! let any_rank = Notation::default().parse("Group<a, b, c | a^b = a^2, (b, c) = b, c>")?;
//! assert_eq!(any_rank.to_string(), "YxyXX, YZyzY, z");
//! # Ok::<(), acgym_env::notation::NotationError>(())
//! ```

mod alphabet;
mod brackets;
mod choice;
mod expression;
mod family;
mod integers;
mod likeness;
mod problem;
mod relators;
mod script;
mod typography;

pub use choice::{Commutator, Notation};
pub(crate) use family::miller_schupp;
pub(crate) use likeness::{could_be_word, pieces};
pub use problem::{MAX_LETTERS, MAX_NESTING, NotationError};
pub(crate) use script::Script;

use self::alphabet::Alphabet;
use self::problem::{Problem, balanced, without_empty_relator};
use crate::{Balanced, Presentation};

/// Reads one presentation of rank 2, in any notation. Its relators are freely reduced, and neither
/// is empty.
pub fn parse(text: &str) -> Result<Presentation, NotationError> {
    of_rank_2(&Notation::default().parse(text)?)
}

/// Reads a presentation of rank 2 whose relators are already apart, as in two cells of a table.
pub fn parse_relators(r1: &str, r2: &str) -> Result<Presentation, NotationError> {
    of_rank_2(&Notation::default().parse_relators(&[r1, r2])?)
}

/// The presentation in the type of rank 2, or the error for a place that takes no other.
pub fn of_rank_2(presentation: &Balanced) -> Result<Presentation, NotationError> {
    presentation.to_presentation().ok_or_else(|| Problem::NotRank2(presentation.rank()).into())
}

impl Notation {
    /// A reader that takes `[u, v]` for this commutator, or else refuses it.
    pub fn new(commutator: Option<Commutator>) -> Self {
        Self { commutator }
    }

    /// Reads one presentation, in any notation. Its relators are freely reduced, and none is empty.
    pub fn parse(self, text: &str) -> Result<Balanced, NotationError> {
        self.parse_among(text, None)
    }

    /// Reads a presentation whose relators are already apart, as in the cells of a table.
    pub fn parse_relators(self, relators: &[&str]) -> Result<Balanced, NotationError> {
        self.parse_relators_among(relators, None)
    }

    /// [`parse`](Self::parse), for a file that lists or counts the `generators` somewhere else.
    pub(crate) fn parse_among(
        self,
        text: &str,
        generators: Option<&str>,
    ) -> Result<Balanced, NotationError> {
        among(generators, |declared| {
            // Nearly all of the largest files are lists of integers, which need no tidying.
            if integers::is_list(text) {
                return integers::presentation(text, declared.map(Alphabet::rank));
            }
            if Script::is_begun_by(text) {
                return Script::new(self).only_presentation(text);
            }
            self.parse_line(text, declared)
        })
    }

    fn parse_line(self, text: &str, declared: Option<&Alphabet>) -> Result<Balanced, Problem> {
        let text = typography::plain(text)?;
        let text = brackets::unquote(text.trim().trim_end_matches(['.', ' ']));
        if integers::is_list(text) {
            return integers::presentation(text, declared.map(Alphabet::rank));
        }
        relators::read(text, declared, self)
    }

    /// [`parse_relators`](Self::parse_relators), likewise.
    pub(crate) fn parse_relators_among(
        self,
        words: &[&str],
        generators: Option<&str>,
    ) -> Result<Balanced, NotationError> {
        if words.is_empty() {
            return Err(Problem::NoRelators.into());
        }
        let is_plain = |word: &&str| word.len() <= MAX_LETTERS && !word.is_empty();
        if let (None, [_, _]) = (generators, words)
            && words.iter().all(is_plain)
            && let Some(letters) = Balanced::from_letters(words)
        {
            return Ok(without_empty_relator(letters)?);
        }
        let words = words.iter().map(|word| typography::plain(word));
        let words: Vec<String> = words.collect::<Result<_, _>>()?;
        let words: Vec<&str> = words.iter().map(|word| brackets::unquote(word)).collect();
        among(generators, |declared| {
            if words.iter().all(|word| integers::is_list(word)) {
                return integers::apart(&words, declared.map(Alphabet::rank));
            }
            relators::apart(&words, declared, None, self)
        })
    }

    /// Reads the `<… | …>` in a sentence, or else the whole text.
    pub(crate) fn parse_description(
        self,
        text: &str,
        generators: Option<&str>,
    ) -> Result<Balanced, NotationError> {
        let plain = typography::plain(text)?;
        let enclosed = || {
            let bar = plain.find('|')?;
            plain.get(plain[..bar].rfind('<')?..=bar + plain[bar..].find('>')?)
        };
        self.parse_among(enclosed().unwrap_or(text), generators)
    }

    /// Whether the entries of a list are presentations, and not the relators of one.
    pub(crate) fn are_presentations<'a>(
        self,
        entries: impl ExactSizeIterator<Item = &'a str> + Clone,
    ) -> bool {
        let as_relator = |entry| {
            let entry = typography::plain(entry).ok().filter(|entry| integers::is_list(entry))?;
            Some(integers::relator(&entry, 1))
        };
        let has_relators = |entry: &&str| {
            self.parse(entry).is_ok_and(|it| it.rank() > 1 || entry.contains(['<', '⟨']))
        };
        let Some(first) = entries.clone().next().filter(has_relators) else { return false };
        if !matches!(as_relator(first), Some(Ok(_) | Err(Problem::ZeroInside(_)))) {
            return true;
        }
        // `[1, 2]` is a relator and a presentation alike. A letter after a zero settles it.
        let is_padded = |entry| matches!(as_relator(entry), Some(Err(Problem::ZeroInside(_))));
        let mut entries = entries;
        if entries.len() > 2 { entries.any(is_padded) } else { entries.all(is_padded) }
    }
}

/// Reads with the `generators` that a cell or a key gives: their number, or their names in any list.
fn among(
    generators: Option<&str>,
    read: impl Fn(Option<&Alphabet>) -> Result<Balanced, Problem>,
) -> Result<Balanced, NotationError> {
    let Some(generators) = generators else { return Ok(read(None)?) };
    let names = typography::plain(generators)?.replace(|c| "[](){}<>\"';|\t".contains(c), " ");
    let declared = match names.trim().parse::<f64>() {
        Ok(count) if count > 8.0 => return Err(Problem::RankTooHigh(count as usize).into()),
        Ok(count) if count >= 1.0 => Alphabet::letters(&"xyzstuvw"[..count as usize]),
        _ if integers::is_list(&names) => {
            let count = names.split([',', ' ']).filter(|number| !number.is_empty()).count();
            Alphabet::letters("xyzstuvw".get(..count).ok_or(Problem::RankTooHigh(count))?)
        }
        _ if names.trim().len() > 1 && names.trim().bytes().all(|c| c.is_ascii_lowercase()) => {
            Alphabet::letters(names.trim())
        }
        _ => Alphabet::declared(&names)?,
    };
    // The relators may be in the usual names whatever the list calls them.
    let presentation = read(Some(&declared)).or_else(|problem| read(None).map_err(|_| problem))?;
    Problem::check_balance(declared.rank(), presentation.rank())?;
    Ok(presentation)
}
