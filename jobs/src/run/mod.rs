//! Solving rows on threads, while the caller takes the results, shows progress or stops the work.

mod guided;
mod tally;
mod threads;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use acgym_env::dataset::Row;
use acgym_env::results::Record;

pub use self::guided::{IN_STEP, guided};
pub use self::tally::Tally;
pub use self::threads::{rows, watched};

/// How long results wait for an earlier row, to come out in the input's order.
const PATIENCE: Duration = Duration::from_secs(2);

/// Like [`rows`], but `write` is handed the text that `solve` gives with each result, in the order of
/// the rows unless one keeps the others waiting.
pub(crate) fn in_order(
    rows: &[&Row],
    threads: usize,
    solve: impl Fn(&Row) -> anyhow::Result<(String, Record)> + Sync,
    mut write: impl FnMut(&str, &Tally) -> anyhow::Result<()>,
) -> anyhow::Result<Tally> {
    let (mut tally, mut held) = (Tally::default(), BTreeMap::new());
    // The first row that results still wait for.
    let mut awaited = 0;
    self::rows(rows, threads, solve, |finished, lasting| {
        for (index, (text, record)) in finished {
            tally.add(&record);
            held.insert(index, (Instant::now(), text));
        }
        let mut ready = String::new();
        while let Some(first) = held.first_entry()
            && (*first.key() <= awaited || first.get().0.elapsed() >= PATIENCE)
        {
            let (index, (_, text)) = first.remove_entry();
            awaited = awaited.max(index + 1);
            ready += &text;
        }
        tally.lasting = lasting;
        write(&ready, &tally)
    })?;
    Ok(tally)
}
