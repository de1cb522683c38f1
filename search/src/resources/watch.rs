//! Following a search from another thread, and ending it early.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use acgym_env::Balanced;
use acgym_env::results::Stop;

thread_local! {
    static CURRENT: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

/// A handle on the searches that run [under](Self::over) it. Its clones are the same handle.
///
/// A search that is stopped, or out of time, returns what it knows with [`Stop::Interrupted`] or
/// [`Stop::Time`], and no later row takes that for its result. A [`Shortener`](crate::Shortener)
/// that is stopped returns its best proof so far; for time it has a limit of its own.
///
/// ```
/// use acgym_env::Presentation;
/// use acgym_search::{Greedy, Limits, Method, Stop, Watch};
///
/// let ak3 = Presentation::from_letters("xxxYYYY", "xyxYXY")?;
/// let search = || Greedy::new(Limits::nodes(100)).solve(&ak3);
/// let watch = Watch::default();
/// assert_eq!(watch.over(search)?.result, Err(Stop::Budget));
/// assert_eq!(watch.progress().nodes, 100);
/// watch.stop();
/// assert_eq!(watch.over(search)?.result, Err(Stop::Interrupted));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Watch {
    stopped: Arc<AtomicBool>,
    deadline: Option<Instant>,
    progress: Arc<Mutex<Progress>>,
}

/// How far the searches under a [`Watch`] have come. A result that is remembered adds nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The nodes that they have spent.
    pub nodes: u64,
    /// What the tables of those still running take, as the limit on memory counts it.
    pub bytes: usize,
    /// The shortest presentation that they have reported.
    pub shortest: Option<Balanced>,
}

impl Watch {
    /// The one that this thread is under, or else a new one.
    pub fn current() -> Self {
        CURRENT.with_borrow(Clone::clone).unwrap_or_default()
    }

    /// The same handle, but with so much `time` from now by the clock on the wall.
    #[must_use]
    pub fn within(&self, time: Option<Duration>) -> Self {
        Self { deadline: time.and_then(|time| Instant::now().checked_add(time)), ..self.clone() }
    }

    /// A handle for one row: it shares this one's stop, but has its own progress, and so much `time`
    /// from now by the clock on the wall.
    #[must_use]
    pub fn part(&self, time: Option<Duration>) -> Self {
        Self { progress: Arc::default(), ..self.within(time) }
    }

    /// Runs `work` on this thread, whose searches heed this watch, and no other, until it returns.
    pub fn over<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Watch>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let _outer = Restore(CURRENT.replace(Some(self.clone())));
        work()
    }

    /// Ends the searches under this watch and all that share its stop, now or later.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// What they last reported, which they do every few hundred nodes.
    pub fn progress(&self) -> Progress {
        self.locked().clone()
    }

    /// Adds to the progress, for a method of one's own.
    pub fn count(&self, nodes: u64) {
        self.locked().nodes += nodes;
    }

    /// For a method of one's own to call now and then.
    ///
    /// # Errors
    ///
    /// Why the work on this thread is to end. Once there is a reason, there always is.
    pub fn check() -> Result<(), Stop> {
        CURRENT.with_borrow(|current| current.as_ref().map_or(Ok(()), Self::allows))
    }

    /// Whether this thread has time to wait for another's work.
    pub(crate) fn may_wait() -> bool {
        let is_patient = |watch: &Self| watch.deadline.is_none() && watch.allows().is_ok();
        CURRENT.with_borrow(|current| current.as_ref().is_none_or(is_patient))
    }

    fn allows(&self) -> Result<(), Stop> {
        if self.stopped.load(Ordering::Relaxed) {
            Err(Stop::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    fn locked(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One search's line to the watch that it began under.
pub(crate) struct Pulse {
    watch: Option<Watch>,
    period: u32,
    /// The beats until the next report.
    due: u32,
    nodes: u64,
    /// The nodes and bytes that the watch knows of.
    reported: (u64, usize),
}

impl Pulse {
    /// The period for beats that take about a microsecond.
    pub const RAPID: u32 = 256;

    /// It reports at the first beat, and then once in so many.
    pub fn every(period: u32) -> Self {
        let watch = CURRENT.with_borrow(Clone::clone);
        Self { watch, period, due: 1, nodes: 0, reported: (0, 0) }
    }

    /// Takes the search's figures so far, and says whether it may go on.
    #[inline]
    pub fn beat(
        &mut self,
        nodes: u64,
        bytes: usize,
        shortest: impl FnOnce() -> Balanced,
    ) -> Result<(), Stop> {
        (self.nodes, self.due) = (nodes, self.due - 1);
        if self.due > 0 {
            return Ok(());
        }
        self.due = self.period;
        self.report(bytes, self.watch.is_some().then(shortest))
    }

    #[cold]
    fn report(&mut self, bytes: usize, shortest: Option<Balanced>) -> Result<(), Stop> {
        let Some(watch) = &self.watch else { return Ok(()) };
        let mut progress = watch.locked();
        progress.nodes += self.nodes - self.reported.0;
        progress.bytes = progress.bytes + bytes - self.reported.1;
        let known = progress.shortest.take().into_iter().chain(shortest);
        progress.shortest = known.min_by_key(Balanced::total_length);
        self.reported = (self.nodes, bytes);
        watch.allows()
    }
}

impl Drop for Pulse {
    fn drop(&mut self) {
        let _ = self.report(0, None);
    }
}
