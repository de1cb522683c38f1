//! Greedy search in an order that the caller gives, on the caller's own thread.

use std::cell::RefCell;
use std::slice;
use std::time::Instant;

use acgym_env::Presentation;
use acgym_env::dataset::Row;
use acgym_env::results::Record;
use acgym_search::{Batch, Limits, Outcome, Watch};

use super::tally::Searching;
use super::threads::{self, TICK};
use crate::solver::{Given, Solver};

/// The rows that share each call of a [`guided`] search's priority. With more, their tables outgrow the cache.
pub const IN_STEP: usize = 6;

/// Like [`rows`](super::rows), but `priority` scores the states in place of the solver's method, and
/// lower scores come first. An error from it stops the searches as one from `report` does.
///
/// Both are called on this thread. The other `threads` only shorten proofs.
pub fn guided(
    solver: &Solver,
    rows: &[Row],
    threads: usize,
    priority: &mut dyn FnMut(Batch<'_>) -> anyhow::Result<Vec<f64>>,
    report: &mut dyn FnMut(Vec<(usize, Record)>, Option<String>) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let (config, watch) = (solver.config(), Watch::default());
    let limits = config.limits();
    // The others go alone: they take several searches, time of their own, or a wider observation.
    let is_plain = |row: &Row| {
        let pair = row.presentation.to_presentation();
        config.to.is_none()
            && config.search_time().is_none()
            && pair.is_some_and(|pair| Batch::is_within_cap(limits, &pair))
    };
    let caller = Caller { priority, report, watch: &watch, due: Instant::now(), verdict: Ok(()) };
    let (caller, mut first) = (RefCell::new(caller), 0);
    for group in rows.chunk_by(|a, b| is_plain(a) && is_plain(b)).flat_map(|it| it.chunks(IN_STEP))
    {
        let own = watch.part(None);
        let searching = Searching::new(&group[0], &own);
        let search = |starts: &[Presentation], limits| {
            Batch::search(limits, starts, &mut |batch| caller.borrow_mut().score(batch, &searching))
        };
        let pass_on = |records: Vec<(usize, Record)>, lasting| {
            let records = records.into_iter().map(|(at, record)| (first + at, record));
            (caller.borrow_mut().report)(records.collect(), lasting)
        };
        let passed = if is_plain(&group[0]) {
            let starts = Vec::from_iter(group.iter().map(Row::pair));
            let found = own.over(|| search(&starts, limits))?;
            own.over(|| finish(solver, group, &found, threads, pass_on))
        } else {
            let alone = |pair: &Presentation, limits: Limits| {
                Ok(search(slice::from_ref(pair), limits)?.remove(0))
            };
            let given = Given { search: Some(&alone), ..Given::default() };
            pass_on(vec![(0, own.over(|| solver.solve_with(&group[0], given))?)], None)
        };
        std::mem::replace(&mut caller.borrow_mut().verdict, Ok(())).and(passed)?;
        first += group.len();
    }
    Ok(())
}

/// Reports the results that come of what was `found` for each row of the `group`.
fn finish(
    solver: &Solver,
    group: &[Row],
    found: &[Outcome],
    threads: usize,
    mut report: impl FnMut(Vec<(usize, Record)>, Option<String>) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let solve = |row: &Row| {
        let outcome = &found[group.element_offset(row).expect("the row is one of the group")];
        let search = |_: &Presentation, _| Ok(outcome.clone());
        solver.solve_with(row, Given { search: Some(&search), ..Given::default() })
    };
    let at_once = || group.iter().map(solve).collect::<anyhow::Result<Vec<_>>>();
    let records = match solver.config().shorten {
        Some(_) if Watch::check().is_ok() => {
            return threads::rows(&Vec::from_iter(group), threads, solve, report);
        }
        Some(_) => at_once()?,
        // A row whose search ended before a stop is finished.
        None => Watch::default().over(at_once)?,
    };
    report(records.into_iter().enumerate().collect(), None)
}

/// The caller's two functions, and their first error.
struct Caller<'a, P: ?Sized, R: ?Sized> {
    priority: &'a mut P,
    report: &'a mut R,
    watch: &'a Watch,
    /// When to report next.
    due: Instant,
    verdict: anyhow::Result<()>,
}

impl<P, R> Caller<'_, P, R>
where
    P: FnMut(Batch<'_>) -> anyhow::Result<Vec<f64>> + ?Sized,
    R: FnMut(Vec<(usize, Record)>, Option<String>) -> anyhow::Result<()> + ?Sized,
{
    /// After an error the searches are stopped, and any scores let them say what they know.
    fn score(&mut self, batch: Batch<'_>, searching: &Searching<'_>) -> Vec<f64> {
        if self.verdict.is_ok() && Instant::now() >= self.due {
            self.due = Instant::now() + TICK;
            self.verdict = (self.report)(Vec::new(), searching.line());
        }
        if self.verdict.is_ok() {
            match (self.priority)(batch) {
                Ok(scores) => return scores,
                Err(error) => self.verdict = Err(error),
            }
        }
        self.watch.stop();
        vec![f64::NEG_INFINITY; batch.shape()[0]]
    }
}
