//! Results that threads share.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use acgym_env::State;
use hashbrown::HashMap;

/// The most results to keep. They depend on their states alone, so forgetting costs only time.
const REMEMBERED: usize = 1 << 22;

/// The values of a costly function of a state.
pub(super) struct Memo<V>(Mutex<HashMap<State, Arc<OnceLock<V>>>>);

impl<V: Clone> Memo<V> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn get(&self, state: State) -> Option<V> {
        self.slots().get(&state)?.get().cloned()
    }

    /// One thread computes the value, and any others that want it wait.
    pub fn get_or_compute(&self, state: State, compute: impl FnOnce() -> V) -> V {
        let slot = {
            let mut slots = self.slots();
            if slots.len() >= REMEMBERED {
                slots.clear();
            }
            Arc::clone(slots.entry(state).or_default())
        };
        slot.get_or_init(compute).clone()
    }

    fn slots(&self) -> MutexGuard<'_, HashMap<State, Arc<OnceLock<V>>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
