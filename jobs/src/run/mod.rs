//! Solving rows on threads, while the caller takes the results, shows progress or stops the work.

mod tally;
mod threads;

use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use acgym_env::dataset::Row;
use acgym_search::{Outcome, Watch};
use anyhow::Context;

pub use self::tally::Tally;
pub use self::threads::watched;

/// How long results wait for an earlier row, to come out in the input's order.
const PATIENCE: Duration = Duration::from_secs(2);

/// Solves every row, and hands `report` each one's position and outcome as they come. It is called
/// as the watcher of [`watched`] is, so an error from it stops the searches.
pub fn rows(
    rows: &[&Row],
    threads: usize,
    solve: impl Fn(&Row) -> anyhow::Result<Outcome> + Sync,
    mut report: impl FnMut(Vec<(usize, Outcome)>) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let next = AtomicUsize::new(0);
    // Rows are taken in order, where a parallel iterator would start a thread in the middle.
    let work = |sender: &Sender<_>| {
        rayon::broadcast(|_| {
            while Watch::check().is_ok() {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(row) = rows.get(index) else { break };
                let failed = || format!("row {:?}: the search failed", row.id);
                _ = sender.send(solve(row).map(|outcome| (index, outcome)).with_context(failed));
            }
        });
    };
    watched(threads, work, |results| {
        let (finished, failed): (Vec<_>, Vec<_>) = results.into_iter().partition(Result::is_ok);
        report(finished.into_iter().flatten().collect())?;
        failed.into_iter().try_for_each(|failure| failure.map(drop))
    })
}

/// The same, but `write` is handed the `text` of the outcomes, in the order of the rows unless one
/// keeps the others waiting.
pub(crate) fn in_order(
    rows: &[&Row],
    threads: usize,
    solve: impl Fn(&Row) -> anyhow::Result<Outcome> + Sync,
    text: impl Fn(&Row, &Outcome) -> String,
    mut write: impl FnMut(&str, &Tally) -> io::Result<()>,
) -> anyhow::Result<Tally> {
    let (mut tally, mut held) = (Tally::default(), BTreeMap::new());
    // The first row that results still wait for.
    let mut awaited = 0;
    self::rows(rows, threads, solve, |finished| {
        for (index, outcome) in finished {
            tally.add(&outcome);
            held.insert(index, (Instant::now(), text(rows[index], &outcome)));
        }
        let mut ready = String::new();
        while let Some(first) = held.first_entry()
            && (*first.key() <= awaited || first.get().0.elapsed() >= PATIENCE)
        {
            let (index, (_, text)) = first.remove_entry();
            awaited = awaited.max(index + 1);
            ready += &text;
        }
        write(&ready, &tally).context("cannot write the results")
    })?;
    Ok(tally)
}
