//! What can be wrong with a written presentation.

use super::{MAX_LETTERS, MAX_NESTING};
use crate::text::excerpt;

/// Why a text is not a presentation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct NotationError(Problem);

impl From<Problem> for NotationError {
    fn from(problem: Problem) -> Self {
        Self(problem)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Problem {
    #[error("`{}` would be a third generator: {known}", excerpt(name))]
    ThirdGenerator { name: String, known: String },
    #[error("expected two different generators before the bar, found `{}`", excerpt(.0))]
    Generators(String),
    #[error("relator {0} is empty, or cancels to nothing")]
    EmptyRelator(usize),
    #[error("expected two relators, found {0}")]
    RelatorCount(usize),
    #[error("expected two relators, found {0} words: put a comma between the relators")]
    SpacedRelators(usize),
    #[error("a zero inside relator {0}: zeros may only pad the end of a word")]
    ZeroInside(usize),
    #[error("a padded list needs an even number of entries, and this one has {0}")]
    OddWidth(usize),
    #[error("`{}` is not one of the integers 1, -1, 2, -2 and 0", excerpt(.0))]
    NotAToken(String),
    #[error("the list is cut short by `...`: print it whole, with tolist()")]
    Elided,
    #[error("the list has a gap or mixed separators: write one padded list, or a list a relator")]
    Separators,
    #[error("a relator is over the limit of {MAX_LETTERS} letters")]
    TooLong,
    #[error("brackets are nested over the limit of {MAX_NESTING} deep")]
    TooDeep,
    #[error("a `{0}` is never closed")]
    Unclosed(char),
    #[error("a `{0}` closes nothing")]
    Unopened(char),
    #[error("a `^` needs a whole number after it, as in x^-1 or x^{{12}}")]
    Exponent,
    #[error("a number stands without a `^` at `{}`: write powers as x^2 or x^-1", excerpt(.0))]
    BareNumber(String),
    #[error("[u, v] means u v u^-1 v^-1 to some and u^-1 v^-1 u v to others: write it out")]
    Commutator,
    #[error("a chain of equations can be read in several ways: write two, with a comma between")]
    Chain,
    #[error("the LaTeX command `\\{}` has no meaning here", excerpt(.0))]
    Latex(String),
    #[error("a word is missing before or after `{0}`")]
    Dangling(char),
    #[error("cannot read `{}`", excerpt(.0))]
    Unexpected(String),
    #[error("the families are AK(n) and MS(n, w), with a whole number n of at least 1")]
    Family,
    #[error("in MS(n, w) the exponents of x in w must sum to 0, and they sum to {0}")]
    ExponentSum(i64),
}
