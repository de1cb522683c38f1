//! What can be wrong with a written presentation.

use crate::Balanced;
use crate::text::excerpt;

/// The most letters in a relator, with its powers written out and before anything cancels.
pub const MAX_LETTERS: usize = 100_000;

/// The most brackets that may be open at once.
pub const MAX_NESTING: usize = 64;

const MAX_RANK: usize = Balanced::MAX_RANK;

/// Why a text is not a presentation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct NotationError(Problem);

impl NotationError {
    pub(super) fn into_problem(self) -> Problem {
        self.0
    }
}

impl From<Problem> for NotationError {
    fn from(problem: Problem) -> Self {
        Self(problem)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Problem {
    #[error("{}", stray(name, known))]
    StrayLetter { name: String, known: Vec<String> },
    #[error(
        "`{}` and the other letters are not the usual generators: use x, y, z or a, b, c and so \
         on, or declare them as in <s, t | …>",
        excerpt(.0)
    )]
    Undeclared(String),
    #[error("expected the names of different generators, found `{}`", excerpt(.0))]
    Generators(String),
    #[error("relator {0} is empty, or cancels to nothing")]
    EmptyRelator(usize),
    #[error("there are no relators")]
    NoRelators,
    #[error(
        "expected {}, found {relators}: with {} and {} the presentation is unbalanced",
        counted(*generators, "relator"), counted(*generators, "generator"), counted(*relators, "relator")
    )]
    Unbalanced { generators: usize, relators: usize },
    #[error("a rank of {0} is over the limit of {MAX_RANK} generators")]
    RankTooHigh(usize),
    #[error("the presentation has {}, and here it must have two", counted(*.0, "generator"))]
    NotRank2(usize),
    #[error("as {0} relators these words are unbalanced: put a comma between the relators")]
    SpacedRelators(usize),
    #[error("a zero inside relator {0}: zeros may only pad the end of a word")]
    ZeroInside(usize),
    #[error(
        "a padded list on {rank} generators needs {} of entries, and this one has {width}",
        if *rank == 2 { "an even number".to_owned() } else { format!("a multiple of {rank}") }
    )]
    Width { width: usize, rank: usize },
    #[error("`{}` is not one of the integers from -8 to 8", excerpt(.0))]
    NotAToken(String),
    #[error("the list is cut short by `...`: print it whole, with tolist()")]
    Elided,
    #[error(
        "the list has a gap or mixed separators: write one padded list, a list a relator, or 1 2 | 2"
    )]
    Separators,
    #[error("a relator is over the limit of {MAX_LETTERS} letters")]
    TooLong,
    #[error("brackets are nested over the limit of {MAX_NESTING} deep")]
    TooDeep,
    #[error("a `{0}` is never closed")]
    Unclosed(char),
    #[error("a `{0}` closes nothing")]
    Unopened(char),
    #[error(
        "a `^` needs a whole number after it, as in x^-1 or x^{{12}}; x^y is read only in GAP and Magma"
    )]
    Exponent,
    #[error("a number stands without a `^` at `{}`: write powers as x^2 or x^-1", excerpt(.0))]
    BareNumber(String),
    #[error(
        "[u, v] means u v u^-1 v^-1 to some and u^-1 v^-1 u v to others: write it out, or choose \
         with --commutator uvUV or --commutator UVuv"
    )]
    Commutator,
    #[error("a commutator is uvUV or UVuv, where a capital is an inverse")]
    CommutatorName,
    #[error(
        "[u, v] is a list here, and not a commutator: write that as Comm(u, v) in GAP and (u, v) in \
         Magma. GAP takes it for the equation u = v if every relation is such a pair"
    )]
    List,
    #[error("a name stands for a number here: write the number itself, as in x^3")]
    Number,
    #[error("the quotient in `{}` would be passed over: write it as G := F / [...]", excerpt(.0))]
    InnerQuotient(String),
    #[error("this statement has no prompt, unlike those above: give one to all or to none")]
    NoPrompt,
    #[error("a statement begins with an operator: put that at the end of the line above")]
    Continued,
    #[error("(u, v) is a commutator only in Magma: write it out, or as [u, v] with --commutator")]
    Tuple,
    #[error("u/vw can be read in two ways: write u/(vw) or u/v*w")]
    Divisor,
    #[error("`{}` is neither a generator nor assigned above", excerpt(.0))]
    Unassigned(String),
    #[error("`{}` is not a free group: give all relators in one quotient of one", excerpt(.0))]
    NotFreeGroup(String),
    #[error("a relator is a word of another group: use the generators of this free group, as F.1")]
    OtherGroup,
    #[error("cannot follow `{}`: a script may declare groups, assign words and take quotients", excerpt(.0))]
    Statement(String),
    #[error("a statement or a comment is never finished")]
    Unfinished,
    #[error("expected one quotient of a free group, found {0}")]
    Quotients(usize),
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
    #[error("there is no family `{}`: the families are AK(n) and MS(n, w)", excerpt(.0))]
    OtherFamily(String),
    #[error("in MS(n, w) the exponents of x in w must sum to 0, and they sum to {0}")]
    ExponentSum(i64),
}

impl Problem {
    /// Refuses a presentation that is unbalanced, or whose rank is too high.
    pub(super) fn check_balance(generators: usize, relators: usize) -> Result<(), Self> {
        match generators {
            _ if generators != relators => Err(Self::Unbalanced { generators, relators }),
            0..=MAX_RANK => Ok(()),
            _ => Err(Self::RankTooHigh(generators)),
        }
    }
}

/// Such as "one relator" or "three generators".
fn counted(count: usize, noun: &str) -> String {
    let words = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight"];
    let number = words.get(count).map_or_else(|| count.to_string(), |&word| word.to_owned());
    format!("{number} {noun}{}", if count == 1 { "" } else { "s" })
}

fn stray(name: &str, known: &[String]) -> String {
    match (excerpt(name), known) {
        (name, [x, y]) => format!(
            "`{name}` would be a third generator, and the presentation unbalanced: the generators \
             here are {x} and {y}"
        ),
        (name, _) => format!("`{name}` is not among the generators here: {}", known.join(", ")),
    }
}

/// The presentation on so many generators, among which are all the letters of `relators`.
pub(super) fn balanced(
    generators: usize,
    relators: &[impl AsRef<[i8]>],
) -> Result<Balanced, Problem> {
    Problem::check_balance(generators, relators.len())?;
    without_empty_relator(Balanced::new(relators).ok_or(Problem::OtherGroup)?)
}

pub(super) fn without_empty_relator(presentation: Balanced) -> Result<Balanced, Problem> {
    let empty = presentation.relators().position(<[i8]>::is_empty);
    empty.map_or(Ok(presentation), |index| Err(Problem::EmptyRelator(index + 1)))
}
