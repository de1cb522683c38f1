//! One presentation of a dataset.

use crate::{Balanced, Presentation, ProofKind, challenge};

/// One presentation of a dataset, of any rank.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The row's name in its file, or else its position from 0.
    pub id: String,
    /// The relators, freely reduced and otherwise as written.
    pub presentation: Balanced,
    /// The kind of proof that it asks for, if its id or its file says.
    pub kind: Option<ProofKind>,
}

/// The ranks that a reader takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rank {
    /// From 1 to 8.
    Any,
    /// A row of any other is an error, which names its line.
    Two,
}

impl Row {
    /// The row with this id, which asks for a kind of proof if it begins with `ac-` or `sac-`.
    pub fn new(id: impl Into<String>, presentation: impl Into<Balanced>) -> Self {
        let id = id.into();
        Self { kind: challenge::kind_of_id(&id), id, presentation: presentation.into() }
    }

    /// Its presentation in the type of rank 2.
    ///
    /// # Panics
    /// If it has another rank, as no row does that is built in or read with [`Rank::Two`].
    #[track_caller]
    pub fn pair(&self) -> Presentation {
        self.presentation.to_presentation().expect("the row has two generators")
    }
}
