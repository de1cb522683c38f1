//! Stopping a search from another thread.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static HEEDED: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
}

/// A switch that ends a [`Method`](crate::Method) or a [`Shortener`](crate::Shortener) early.
///
/// ```
/// use acgym_env::Presentation;
/// use acgym_search::{Greedy, Interrupt, Limits, Method};
///
/// let ak3 = Presentation::from_letters("xxxYYYY", "xyxYXY")?;
/// let search = || Greedy::new(Limits::nodes(100)).solve(&ak3);
/// let interrupt = Interrupt::default();
/// assert!(interrupt.heed(search).is_some());
/// interrupt.raise();
/// assert!(interrupt.heed(search).is_none());
/// assert_eq!(search()?.nodes, 100);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

/// What an interrupted search unwinds with.
struct Interrupted;

impl Interrupt {
    /// Ends every search that heeds this interrupt or a clone of it, now or later.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Runs `search` on this thread, and gives `None` if it was interrupted.
    ///
    /// The search is left by unwinding, so that no cache takes half a search for a result. That
    /// needs the default `panic = "unwind"`.
    pub fn heed<T>(&self, search: impl FnOnce() -> T) -> Option<T> {
        let outer = HEEDED.replace(Some(self.clone()));
        let result = panic::catch_unwind(AssertUnwindSafe(search));
        HEEDED.set(outer);
        match result {
            Ok(found) => Some(found),
            Err(cause) if cause.is::<Interrupted>() => None,
            Err(cause) => panic::resume_unwind(cause),
        }
    }
}

/// Leaves the search if its interrupt is raised. Unwinding poisons a `LazyLock`, so the code that
/// fills one must not come here.
#[inline]
pub(crate) fn check() {
    if HEEDED.with_borrow(|heeded| heeded.as_ref().is_some_and(|it| it.0.load(Ordering::Relaxed))) {
        panic::resume_unwind(Box::new(Interrupted));
    }
}
