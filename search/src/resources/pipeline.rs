//! Work that idle threads may help with.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};

/// Gives the values of a function in the order of its arguments.
///
/// If its owner is a thread of a rayon pool, the idle ones of that pool help. It starts no pool.
/// The owner works too, and waits only for work that a helper has begun. Unlike one that waits in
/// `rayon::join`, it never takes up another of the pool's jobs, which might need a lock that it holds.
pub(crate) struct Pipeline<T, R, F> {
    shared: Arc<Shared<T, R, F>>,
    results: VecDeque<Receiver<R>>,
    threads: usize,
}

struct Shared<T, R, F> {
    function: F,
    to_do: Mutex<VecDeque<(T, SyncSender<R>)>>,
}

impl<T, R, F: Fn(T) -> R> Shared<T, R, F> {
    /// Does the oldest piece of work, and says whether there was one.
    fn work(&self) -> bool {
        let next = self.to_do.lock().unwrap_or_else(PoisonError::into_inner).pop_front();
        // The owner may be gone, and then nobody needs the result.
        next.map(|(argument, result)| result.send((self.function)(argument))).is_some()
    }
}

impl<T, R, F> Pipeline<T, R, F>
where
    T: Send + 'static,
    R: Send + 'static,
    F: Fn(T) -> R + Send + Sync + 'static,
{
    pub fn new(function: F) -> Self {
        Self {
            shared: Arc::new(Shared { function, to_do: Mutex::default() }),
            results: VecDeque::new(),
            threads: rayon::current_thread_index().map_or(1, |_| rayon::current_num_threads()),
        }
    }

    /// How many results are still to be taken.
    pub fn len(&self) -> usize {
        self.results.len()
    }

    pub fn push(&mut self, argument: T) {
        let (sender, receiver) = mpsc::sync_channel(1);
        self.results.push_back(receiver);
        let to_do = self.shared.to_do.lock();
        to_do.unwrap_or_else(PoisonError::into_inner).push_back((argument, sender));
        // Each helper holds a reference, whether it is at work or still in a busy pool's queue.
        if Arc::strong_count(&self.shared) < self.threads {
            let shared = Arc::clone(&self.shared);
            rayon::spawn(move || while shared.work() {});
        }
    }

    pub fn pop(&mut self) -> Option<R> {
        let oldest = self.results.pop_front()?;
        loop {
            if let Ok(result) = oldest.try_recv() {
                return Some(result);
            } else if !self.shared.work() {
                return Some(oldest.recv().expect("a helper finishes what it begins"));
            }
        }
    }
}
