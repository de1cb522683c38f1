//! What a search has shown when it runs out of states.

use std::fmt;

use serde::{Deserialize, Serialize};

/// That no path of some kind stays within a cap. Its [`Display`](fmt::Display) is the statement.
///
/// None of the kinds holds every sequence of elementary moves, so a proof with relators as short
/// may still exist: a substitution, for one, is a product in which some letters cancel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exhausted {
    /// The most letters in a new relator. One of the start may be longer.
    pub cap: usize,
    /// What was ruled out.
    pub paths: Paths,
}

/// The paths that a search tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Paths {
    /// All sequences of substitutions.
    Substitutions,
    /// Those with Whitehead's algorithm before and after each substitution. That picks one of the
    /// shortest images, and other images have other substitutions, so this says nothing of the
    /// sequences of substitutions alone.
    Reduced,
    /// All sequences of the twelve actions, from the cyclically reduced start.
    Actions,
    /// The same with cyclic reduction after each, which the cap comes before.
    CyclicActions,
    /// All pairs of sequences of substitutions, from a start and from a target.
    BothEnds,
}

impl fmt::Display for Exhausted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let claim = match self.paths {
            Paths::Substitutions => "no sequence of substitutions trivialises it",
            Paths::Reduced => {
                "no sequence of substitutions, with Whitehead's algorithm before and after each, \
                 reaches a primitive relator"
            }
            Paths::Actions => "no sequence of the moves 2 to 13 trivialises its cyclic reduction",
            Paths::CyclicActions => {
                "no sequence of the moves 2 to 13, with cyclic reduction before and after each, \
                 trivialises it"
            }
            Paths::BothEnds => "no sequences of substitutions lead from both to one presentation",
        };
        write!(f, "{claim} while every new relator has at most {} letters", self.cap)
    }
}
