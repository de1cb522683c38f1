//! What can be proved of each short presentation.

use std::fmt;

use acgym_env::{CertifyError, Presentation, State};

use super::Descent;
use super::REMEMBERED;
use crate::groups::{self, Group};
use crate::tables::memo::Memo;
use crate::{Method, Stop};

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
    /// Neither the search nor the examination of the group came to an end.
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

/// Sorts presentations by a [`Descent`], and [examines](groups::examine) the group where that stops.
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

    /// The same with another limit on the cosets that one enumeration defines, and in proportion on
    /// the search for subgroups of low index. A coset takes 20 bytes.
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
        let examine = || match groups::examine(&outcome.shortest, self.cosets) {
            Group::Trivial => Verdict::TrivialUnsolved,
            Group::NonTrivial(_) => Verdict::NonTrivial,
            Group::Unknown => Verdict::Unknown,
        };
        let lowest = outcome.shortest.to_presentation();
        Ok(match (&outcome.result, lowest.as_ref().and_then(State::from_presentation)) {
            (Ok(_), _) => Verdict::Solved,
            (Err(Stop::NotTrivialGroup), _) => Verdict::NonTrivial,
            (Err(_), Some(lowest)) => self.groups.get_or_compute(lowest, examine),
            (Err(_), None) => examine(),
        })
    }
}
