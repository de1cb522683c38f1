//! What can be proved of each short presentation.

use std::fmt;

use acgym_env::{CertifyError, Letter, Presentation, State, Word};

use super::Descent;
use super::REMEMBERED;
use crate::groups::coset;
use crate::tables::memo::Memo;
use crate::{Method, Stop};

/// One generator's subgroup is often far easier than the other's, so both get a small try first.
const FIRST_TRY: usize = 10_000;

/// What is proved of a presentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It is AC-trivial, and its certificate has been replayed.
    Solved,
    /// The group is trivial, but no AC moves were found that show it.
    TrivialUnsolved,
    /// The group is not trivial.
    NonTrivial,
    /// Neither the search nor coset enumeration came to an end.
    Unknown,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Solved => "solved",
            Self::TrivialUnsolved => "trivial-unsolved",
            Self::NonTrivial => "non-trivial",
            Self::Unknown => "unknown",
        })
    }
}

/// Sorts presentations by a [`Descent`], and by coset enumeration where that stops.
///
/// Use one for many presentations. Its verdict on each does not depend on the others.
///
/// ```
/// use acgym_env::Presentation;
/// use acgym_search::enumerate::{Census, Descent, Verdict};
///
/// let order_120 = Presentation::from_letters("YYXyX", "YXXXXYx")?;
/// assert_eq!(Census::new(Descent::default()).verdict(&order_120)?, Verdict::NonTrivial);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Census {
    descent: Descent,
    cosets: usize,
    /// By the state at which a descent stops, which presents the same group as its start.
    groups: Memo<Verdict>,
}

impl Census {
    /// The usual limit on one coset enumeration: about ten milliseconds.
    pub const COSETS: usize = 500_000;

    /// A census that counts as solved what `descent` solves.
    pub fn new(descent: Descent) -> Self {
        Self { descent, cosets: Self::COSETS, groups: Memo::new(REMEMBERED) }
    }

    /// The same with another limit on the cosets that one enumeration defines. Each takes 20 bytes.
    #[must_use]
    pub fn with_cosets(self, cosets: usize) -> Self {
        Self { descent: self.descent, cosets, groups: Memo::new(REMEMBERED) }
    }

    /// What can be proved of `presentation`.
    ///
    /// # Errors
    ///
    /// If the search claims a path that does not replay, which is a bug.
    pub fn verdict(&self, presentation: &Presentation) -> Result<Verdict, CertifyError> {
        let outcome = self.descent.solve(presentation)?;
        let shortest = outcome.shortest.to_presentation().expect("the rank does not change");
        let enumerate = || self.by_cosets(&shortest);
        Ok(match (&outcome.result, State::from_presentation(&shortest)) {
            (Ok(_), _) => Verdict::Solved,
            (Err(Stop::NotTrivialGroup), _) => Verdict::NonTrivial,
            (Err(_), Some(lowest)) => self.groups.get_or_compute(lowest, enumerate),
            (Err(_), None) => enumerate(),
        })
    }

    /// With a determinant of ±1 the group is perfect, so it is trivial just when it is cyclic. A
    /// cyclic subgroup has far fewer cosets to enumerate than the trivial one.
    fn by_cosets(&self, presentation: &Presentation) -> Verdict {
        let subgroups = [Letter::X, Letter::Y].map(|letter| Word::from_iter([letter]));
        let index = [FIRST_TRY.min(self.cosets), self.cosets].into_iter().find_map(|limit| {
            subgroups.iter().find_map(|generator| coset::index(presentation, generator, limit))
        });
        match index {
            Some(1) => Verdict::TrivialUnsolved,
            Some(_) => Verdict::NonTrivial,
            None => Verdict::Unknown,
        }
    }
}
