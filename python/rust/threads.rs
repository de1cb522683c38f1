//! Threads that survive a fork, which rayon's global pool does not: in the child, work that is sent
//! to it waits for ever.

use std::num::NonZero;
use std::{mem, process, thread};

use pyo3::PyErr;
use pyo3::exceptions::PyRuntimeError;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// As many threads as are wanted, by default one for each core, but no more than there are `jobs`.
pub fn count(wanted: Option<NonZero<usize>>, jobs: usize) -> usize {
    let wanted = wanted.or_else(|| thread::available_parallelism().ok());
    wanted.map_or(1, NonZero::get).min(jobs).max(1)
}

/// What stopped work on other threads: an exception in this one, as after Ctrl-C, or a failure.
pub fn exception(error: anyhow::Error) -> PyErr {
    error.downcast().unwrap_or_else(|error| PyRuntimeError::new_err(format!("{error:#}")))
}

/// A pool that starts at first use, and again in each forked process.
pub struct Threads {
    count: usize,
    /// With the id of the process that has its threads.
    pool: Option<(u32, ThreadPool)>,
}

impl Threads {
    pub fn new(count: usize) -> Self {
        Self { count, pool: None }
    }

    /// Runs `work`, with its parallel iterators on these threads.
    pub fn run<T: Send>(
        &mut self,
        work: impl FnOnce() -> T + Send,
    ) -> Result<T, ThreadPoolBuildError> {
        if self.count == 1 {
            // The caller becomes a pool of one for the rest of its life, and no thread starts.
            if rayon::current_thread_index().is_none() {
                mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build()?);
            }
            return Ok(work());
        }
        if let Some((owner, pool)) = &self.pool
            && *owner == process::id()
        {
            return Ok(pool.install(work));
        }
        self.stop();
        let pool = ThreadPoolBuilder::new().num_threads(self.count).build()?;
        Ok(self.pool.insert((process::id(), pool)).1.install(work))
    }

    /// Ends the threads, until the next [`run`](Self::run).
    pub fn stop(&mut self) {
        if let Some((owner, pool)) = self.pool.take()
            && owner != process::id()
        {
            // Dropping it takes locks, which the parent's threads may have held at the fork.
            mem::forget(pool);
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.stop();
    }
}
