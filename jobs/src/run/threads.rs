//! Work on other threads, while the caller's own watches it.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use acgym_search::Watch;
use anyhow::Context;
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

/// The longest that the watcher goes without a call, and so how long Ctrl-C may wait.
const TICK: Duration = Duration::from_millis(50);

/// Runs `work` on so many `threads`, and meanwhile hands what it sends to `watch` on this one.
/// That is also called with nothing, now and then. If it fails, the work is interrupted before the
/// error is returned.
///
/// The threads are a rayon pool that ends with the call, since the global one does not survive a
/// fork.
pub fn watched<M: Send, T: Send>(
    threads: usize,
    work: impl FnOnce(&Sender<M>) -> T + Send,
    mut watch: impl FnMut(Vec<M>) -> anyhow::Result<()>,
) -> anyhow::Result<T> {
    let (searches, (sender, receiver)) = (Watch::default(), mpsc::channel());
    let mut done = None;
    let heed = |thread: ThreadBuilder| searches.over(|| thread.run());
    let run = |pool: &ThreadPool| {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                done = Some(work(&sender));
                drop(sender);
            });
            loop {
                let sent = match receiver.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                    first => first.into_iter().chain(receiver.try_iter()).collect(),
                };
                if let Err(error) = watch(sent) {
                    searches.stop();
                    return Err(error);
                }
            }
        })
    };
    let pool = ThreadPoolBuilder::new().num_threads(threads);
    pool.build_scoped(heed, run).context("cannot start threads")??;
    Ok(done.expect("the work has ended"))
}
