//! Answers that threads share.

use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;

/// The values of a costly function of a state.
///
/// No thread waits for another's answer. The function may run on rayon, whose waiting threads take
/// up other work, and so a thread could come to wait for itself.
pub(crate) struct Memo<V, S = acgym_env::State> {
    known: Mutex<HashMap<S, V>>,
    limit: usize,
}

impl<V: Clone, S: Eq + Hash> Memo<V, S> {
    /// A memo that forgets everything once it holds `limit` states.
    pub fn new(limit: usize) -> Self {
        Self { known: Mutex::default(), limit }
    }

    pub fn get_or_try<E>(&self, state: S, compute: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = known().get(&state) {
            return Ok(value.clone());
        }
        let (value, mut known) = (compute()?, known());
        if known.len() == self.limit {
            known.clear();
        }
        known.insert(state, value.clone());
        Ok(value)
    }
}
