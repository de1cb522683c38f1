//! A limit on the time that one thread works.

use std::time::Duration;

use crate::{Stop, Watch};

/// When the thread that made it is to stop: at some time, or once its [`Watch`] is stopped.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline(Option<Duration>);

impl Deadline {
    pub fn after(time: Option<Duration>) -> Self {
        Self(time.map(|time| worked().saturating_add(time)))
    }

    pub fn has_passed(self) -> bool {
        Watch::check() == Err(Stop::Interrupted) || self.0.is_some_and(|end| worked() >= end)
    }
}

/// The processor time of this thread, so that a busy machine gives the same proofs as an idle one.
#[cfg(any(target_os = "linux", target_os = "macos"))]
pub(super) fn worked() -> Duration {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    Duration::new(time.tv_sec.unsigned_abs(), time.tv_nsec as u32)
}

/// Elsewhere the clock on the wall has to do.
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(super) fn worked() -> Duration {
    use std::sync::LazyLock;
    use std::time::Instant;
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}
