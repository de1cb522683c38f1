//! Work on other threads, while the caller's own watches it.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use acgym_env::dataset::Row;
use acgym_search::Watch;
use anyhow::Context;
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use super::tally::Searching;

/// The longest that the watcher goes without a call, and so how long Ctrl-C may wait.
pub(super) const TICK: Duration = Duration::from_millis(50);

/// Runs `work` on so many `threads`, and meanwhile hands what it sends to `watch` on this one.
/// That is also called with nothing, now and then. If it fails, the work is interrupted. It is
/// still handed what is sent after that, and then its first error is returned.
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
            let mut verdict = Ok(());
            loop {
                let sent = match receiver.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Disconnected) => return verdict,
                    first => first.into_iter().chain(receiver.try_iter()).collect(),
                };
                verdict = verdict.and(watch(sent).inspect_err(|_| searches.stop()));
            }
        })
    };
    let pool = ThreadPoolBuilder::new().num_threads(threads);
    pool.build_scoped(heed, run).context("cannot start threads")??;
    Ok(done.expect("the work has ended"))
}

/// Solves every row, and hands `report` each one's position and result as they come, with a line on
/// the search that has lasted longest. It is called as the watcher of [`watched`] is, so an error
/// from it stops the searches, and it then gets what they know.
pub fn rows<T: Send>(
    rows: &[&Row],
    threads: usize,
    solve: impl Fn(&Row) -> anyhow::Result<T> + Sync,
    mut report: impl FnMut(Vec<(usize, T)>, Option<String>) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let (next, running) = (AtomicUsize::new(0), Mutex::new(BTreeMap::new()));
    let running = || running.lock().unwrap_or_else(PoisonError::into_inner);
    // Rows are taken in order, where a parallel iterator would start a thread in the middle.
    let work = |sender: &Sender<_>| {
        rayon::broadcast(|_| {
            while Watch::check().is_ok() {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(row) = rows.get(index) else { break };
                let watch = Watch::current().part(None);
                running().insert(index, Searching::new(row, &watch));
                let result = watch.over(|| solve(row)).map(|result| (index, result));
                running().remove(&index);
                _ = sender
                    .send(result.with_context(|| format!("row {:?}: the search failed", row.id)));
            }
        });
    };
    watched(threads, work, |results| {
        let (finished, failed): (Vec<_>, Vec<_>) = results.into_iter().partition(Result::is_ok);
        let lasting = running().values().next().and_then(Searching::line);
        report(finished.into_iter().flatten().collect(), lasting)?;
        failed.into_iter().try_for_each(|failure| failure.map(drop))
    })
}
