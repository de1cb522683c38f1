//! Named presentations, from the built-in sets or from users' files.

use crate::Presentation;

/// One presentation of a dataset.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The row's name in its file, or else its position from 0.
    pub id: String,
    /// The relators, freely reduced and otherwise as written.
    pub presentation: Presentation,
}
