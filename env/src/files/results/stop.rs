//! The `reason` of a result.

use std::fmt;

use crate::{CertifyError, VerifyError};

/// Why a search ended without a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// The budget was spent.
    Budget,
    /// The memory limit was reached.
    Memory,
    /// No state within the cap on relators was left to try.
    Exhausted,
    /// A relator is longer than the method can hold.
    TooLong,
    /// There is no proof: the determinant of the exponent matrix is not ±1, or there is an
    /// [`Obstruction`](crate::Obstruction).
    NotTrivialGroup,
    /// A network's choices lead to no new state, so a larger budget would not help.
    Stuck,
    /// The limit on time was reached.
    Time,
    /// The search was asked to stop.
    Interrupted,
    /// No moves lead to the target, which has another rank, or a determinant of another size.
    NotEquivalent,
}

impl Stop {
    /// The reason for a proof that cannot be written out. Any other error is a bug, and stays one.
    pub fn of(error: CertifyError) -> Result<Self, CertifyError> {
        use VerifyError::{TooLong, TooMuchWork};
        match error {
            CertifyError::TooLong | CertifyError::Replay(TooLong { .. } | TooMuchWork { .. }) => {
                Ok(Self::TooLong)
            }
            CertifyError::OutOfMemory => Ok(Self::Memory),
            _ => Err(error),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Budget => "not found within this budget",
            Self::Memory => "not found within the memory limit",
            Self::Exhausted => "not found within the cap on relator length",
            Self::TooLong => "the relators are too long for this method",
            Self::NotTrivialGroup => "not the trivial group",
            Self::Stuck => "not found: the network's choices lead nowhere new",
            Self::Time => "not found within the time limit",
            Self::Interrupted => "not found before the search was stopped",
            Self::NotEquivalent => "not equivalent: the ranks or the determinants differ",
        })
    }
}
