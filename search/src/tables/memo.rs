//! Results that threads share.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, TryLockError};
use std::thread;
use std::time::Duration;

use acgym_env::State;
use hashbrown::HashMap;

use crate::Watch;

/// How long a thread that waits for another's value goes without a look at it, and at its watch.
const NAP: Duration = Duration::from_micros(500);

/// The values of a costly function of a state.
pub(crate) struct Memo<V> {
    slots: Mutex<HashMap<State, Arc<Slot<V>>>>,
    limit: usize,
}

struct Slot<V> {
    value: OnceLock<V>,
    /// Held by the thread that computes the value.
    turn: Mutex<()>,
}

impl<V: Clone> Memo<V> {
    /// A memo that forgets everything once it holds `limit` states.
    pub fn new(limit: usize) -> Self {
        Self { slots: Mutex::default(), limit }
    }

    pub fn get(&self, state: State) -> Option<V> {
        self.slots().get(&state)?.value.get().cloned()
    }

    /// One thread computes the value, and any others that want it wait, unless their time is limited.
    /// A value that a [`Watch`] may have cut short is not kept.
    pub fn get_or_compute(&self, state: State, compute: impl FnOnce() -> V) -> V {
        let slot = {
            let mut slots = self.slots();
            if slots.len() >= self.limit {
                slots.clear();
            }
            let empty = || Arc::new(Slot { value: OnceLock::new(), turn: Mutex::new(()) });
            Arc::clone(slots.entry(state).or_insert_with(empty))
        };
        let _turn = loop {
            let turn = slot.turn.try_lock();
            if let Some(value) = slot.value.get() {
                return value.clone();
            } else if !matches!(turn, Err(TryLockError::WouldBlock)) || !Watch::may_wait() {
                break turn;
            }
            thread::sleep(NAP);
        };
        let value = compute();
        if Watch::check().is_ok() {
            slot.value.get_or_init(|| value.clone());
        }
        value
    }

    fn slots(&self) -> MutexGuard<'_, HashMap<State, Arc<Slot<V>>>> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
