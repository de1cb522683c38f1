//! One budget of time for all rows of a job.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// Shares out a job's time. What one row leaves goes to those after it.
pub struct Clock {
    end: Instant,
    /// Those that have not begun.
    rows: AtomicUsize,
    threads: usize,
}

impl Clock {
    pub fn start(seconds: f64, rows: usize, threads: usize) -> Self {
        Self { end: Instant::now() + Duration::from_secs_f64(seconds), rows: rows.into(), threads }
    }

    /// The time for a row that begins now.
    pub fn take(&self) -> Duration {
        let rounds = self.rows.fetch_sub(1, Ordering::Relaxed).div_ceil(self.threads);
        self.left().div_f64(rounds.max(1) as f64)
    }

    pub fn left(&self) -> Duration {
        self.end.saturating_duration_since(Instant::now())
    }
}
