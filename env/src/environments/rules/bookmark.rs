//! Where the pricing of an episode has got to.

use std::sync::Mutex;

use crate::{Presentation, State};

/// How the certificate has the relators after the latest step that was priced. It rotates them
/// only as far as it must, so that depends on the whole path, which this saves going over again.
#[derive(Debug, Default)]
pub struct Bookmark(pub(super) Mutex<Option<Box<Place>>>);

#[derive(Debug)]
pub(super) struct Place {
    /// The position of `state` among the episode's states, if the step to it was taken.
    pub index: usize,
    pub state: State,
    pub written: Presentation,
}

impl Clone for Bookmark {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl PartialEq for Bookmark {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
