//! The one choice that a text cannot make itself.

use super::problem::{NotationError, Problem};

/// What `[u, v]` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Commutator {
    /// `u v u⁻¹ v⁻¹`, written `uvUV`.
    InversesLast,
    /// `u⁻¹ v⁻¹ u v`, written `UVuv`.
    InversesFirst,
}

impl std::str::FromStr for Commutator {
    type Err = NotationError;

    fn from_str(text: &str) -> Result<Self, NotationError> {
        match text {
            "uvUV" => Ok(Self::InversesLast),
            "UVuv" => Ok(Self::InversesFirst),
            _ => Err(Problem::CommutatorName.into()),
        }
    }
}

/// The reader of presentations of any rank, with the one choice that a text cannot make itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Notation {
    pub(super) commutator: Option<Commutator>,
}
