//! Solves rows in parallel, and writes each result as it is ready.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use acgym_env::dataset::Row;
use anyhow::Context;

use acgym_search::Outcome;

/// How long results wait for an earlier row, to come out in the input's order.
const PATIENCE: Duration = Duration::from_secs(2);

const TICK: Duration = Duration::from_millis(100);

/// Counts of the rows done.
#[derive(Default)]
pub struct Tally {
    pub rows: usize,
    pub solved: usize,
    steps: usize,
    moves: usize,
    out_of_memory: usize,
}

impl Tally {
    fn add(&mut self, answer: &Outcome) {
        self.rows += 1;
        self.out_of_memory += usize::from(answer.memory_limited);
        if let Ok(proof) = &answer.result {
            self.solved += 1;
            self.steps += answer.steps.unwrap_or(0);
            self.moves += proof.moves().len();
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "solved {} of {}", self.solved, self.rows)?;
        if self.solved > 1 {
            let [steps, moves] = [self.steps, self.moves].map(|n| n as f64 / self.solved as f64);
            write!(f, ", with {steps:.2} steps and {moves:.2} moves on average")?;
        }
        if self.out_of_memory > 0 {
            write!(f, "; {} cut short by the limit that --memory sets", self.out_of_memory)?;
        }
        Ok(())
    }
}

/// Passes the `record` of what `solve` finds for every row to `report`, which is also called with
/// no text, ten times a second, to show progress.
pub fn run(
    rows: &[&Row],
    solve: impl Fn(&Row) -> anyhow::Result<Outcome> + Sync,
    record: impl Fn(&Row, &Outcome) -> String + Sync,
    report: impl FnMut(&str, &Tally) -> io::Result<()> + Send,
) -> anyhow::Result<Tally> {
    let (sender, receiver) = mpsc::channel();
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let writer = scope.spawn(|| write(rows, receiver, &record, report));
        // Rows are taken in order, where a parallel iterator would start a thread in the middle.
        rayon::broadcast(|_| {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(row) = rows.get(index) else { break };
                if sender.send((index, solve(row))).is_err() {
                    break;
                }
            }
        });
        drop(sender);
        writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn write(
    rows: &[&Row],
    results: Receiver<(usize, anyhow::Result<Outcome>)>,
    record: impl Fn(&Row, &Outcome) -> String,
    mut report: impl FnMut(&str, &Tally) -> io::Result<()>,
) -> anyhow::Result<Tally> {
    let mut tally = Tally::default();
    let mut held = BTreeMap::new();
    // The first row that results still wait for.
    let mut awaited = 0;
    loop {
        match results.recv_timeout(TICK) {
            Ok((index, answer)) => {
                let row = rows[index];
                let answer =
                    answer.with_context(|| format!("row {:?}: the search failed", row.id))?;
                tally.add(&answer);
                held.insert(index, (Instant::now(), record(row, &answer)));
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(tally),
        }
        let mut ready = String::new();
        while let Some(first) = held.first_entry()
            && (*first.key() <= awaited || first.get().0.elapsed() >= PATIENCE)
        {
            let (index, (_, record)) = first.remove_entry();
            awaited = awaited.max(index + 1);
            ready += &record;
        }
        report(&ready, &tally).context("cannot write the results")?;
    }
}
