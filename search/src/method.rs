//! What all methods of search share: the checks before a search, and the certificate after it.

use std::fmt;

use acgym_env::{Certificate, CertifyError, Presentation, State, Word};

/// A way to look for a trivialisation. Implement [`search`](Self::search); call
/// [`solve`](Self::solve).
pub trait Method: Sync {
    /// Searches from a cyclically reduced state whose determinant is ±1.
    fn search(&self, start: State) -> Attempt;

    /// Searches from a presentation as it was written, and certifies what is found.
    ///
    /// # Errors
    ///
    /// If the search claims a path that does not replay, which is a bug in the method.
    fn solve(&self, start: &Presentation) -> Result<Outcome, CertifyError> {
        let reduced =
            Presentation { relators: start.relators.each_ref().map(Word::cyclically_reduced) };
        if start.determinant().abs() != 1 {
            return Ok(Outcome::refused(Stop::NotTrivialGroup, reduced));
        }
        match State::from_presentation(&reduced) {
            Some(state) => self.search(state).certify(start),
            None => Ok(Outcome::refused(Stop::TooLong, reduced)),
        }
    }
}

/// What a search found, before anything is checked.
#[derive(Clone, Debug)]
pub struct Attempt {
    pub(crate) path: Result<Vec<State>, Stop>,
    pub(crate) nodes: u64,
    pub(crate) shortest: State,
}

impl Attempt {
    /// A search that ended with `path`, or stopped for a reason.
    ///
    /// The path holds the states after the start, each one substitution from the one before (or the
    /// same) up to rotation, inversion and swap. `shortest` is the shortest state reached.
    pub fn new(path: Result<Vec<State>, Stop>, nodes: u64, shortest: State) -> Self {
        Self { path, nodes, shortest }
    }

    fn certify(self, start: &Presentation) -> Result<Outcome, CertifyError> {
        let result = match self.path {
            Ok(path) => {
                let certificate = Certificate::from_substitutions(start, &path)?;
                Ok(Solution { certificate, steps: path.len() })
            }
            Err(stop) => Err(stop),
        };
        Ok(Outcome { result, nodes: self.nodes, shortest: self.shortest.to_presentation() })
    }
}

/// The answer for one presentation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The proof, or why there is none.
    pub result: Result<Solution, Stop>,
    /// The nodes spent.
    pub nodes: u64,
    /// The shortest presentation reached.
    pub shortest: Presentation,
}

impl Outcome {
    pub(crate) fn refused(stop: Stop, shortest: Presentation) -> Self {
        Self { result: Err(stop), nodes: 0, shortest }
    }

    /// The certificate, if the presentation was solved.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.result.as_ref().ok().map(|solution| &solution.certificate)
    }
}

/// A trivialisation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The elementary moves, already replayed.
    pub certificate: Certificate,
    /// The substitutions that lead to two single letters.
    pub steps: usize,
}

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
    /// The determinant of the exponent matrix is not ±1, so there is no proof.
    NotTrivialGroup,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Budget => "not found within this budget",
            Self::Memory => "not found within the memory limit",
            Self::Exhausted => "not found within the cap on relator length",
            Self::TooLong => "not searched: a relator is too long for this method",
            Self::NotTrivialGroup => "not the trivial group",
        })
    }
}
