//! Results that threads share.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use acgym_env::State;
use hashbrown::HashMap;

/// The values of a costly function of a state.
pub(crate) struct Memo<V> {
    slots: Mutex<HashMap<State, Arc<OnceLock<V>>>>,
    limit: usize,
}

impl<V: Clone> Memo<V> {
    /// A memo that forgets everything once it holds `limit` states.
    pub fn new(limit: usize) -> Self {
        Self { slots: Mutex::default(), limit }
    }

    pub fn get(&self, state: State) -> Option<V> {
        self.slots().get(&state)?.get().cloned()
    }

    /// One thread computes the value, and any others that want it wait.
    pub fn get_or_compute(&self, state: State, compute: impl FnOnce() -> V) -> V {
        let slot = {
            let mut slots = self.slots();
            if slots.len() >= self.limit {
                slots.clear();
            }
            Arc::clone(slots.entry(state).or_default())
        };
        slot.get_or_init(compute).clone()
    }

    fn slots(&self) -> MutexGuard<'_, HashMap<State, Arc<OnceLock<V>>>> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
