//! A job whose rows share one budget of time for their rounds of shortening.

use std::sync::mpsc::Sender;

use acgym_env::dataset::Row;
use acgym_search::Watch;

use super::clock::Clock;
use super::pool::Pool;
use super::{Job, Left, records};
use crate::formats::Format;
use crate::run::{self, Tally};
use crate::solver::Improving;

impl Job {
    /// Gives every row a first proof and one round, and then each round to the row that most deserves
    /// it. The entries are written at the end, and before that only the gains.
    pub(super) fn run_together(
        &self,
        left: &Left,
        clock: &Clock,
        (format, threads): (Format, usize),
        mut write: impl FnMut(&str, &Tally) -> anyhow::Result<()>,
    ) -> anyhow::Result<Tally> {
        let (pool, mut gains) = (Pool::default(), 0);
        let gain = |improving: &Improving| self.gain(left, improving.row, improving.record(false));
        let weight = |improving: &Improving| {
            let moves = improving.moves().map_or(0, <[_]>::len);
            records::weight(self.known.as_ref(), improving.row, moves)
        };
        let begin = |row: &Row| {
            let position = self.rows.element_offset(row).expect("it is one of the job's own");
            let (row, time) = (&self.rows[position], clock.take());
            let mut improving = self.solver.begin(row, self.given(left, row, Some(time)))?;
            self.solver.round(&mut improving, time)?;
            let (first, weight) = ((gain(&improving), improving.record(true)), weight(&improving));
            pool.put(position, improving, weight);
            Ok(first)
        };
        let work = |sender: &Sender<_>| -> anyhow::Result<()> {
            while !clock.left().is_zero()
                && Watch::check().is_ok()
                && let Some((position, mut improving)) = pool.take()
            {
                let has_gained = self.solver.round(&mut improving, clock.left());
                if matches!(has_gained, Ok(true)) {
                    _ = sender.send(gain(&improving));
                }
                let weight = weight(&improving);
                pool.put(position, improving, weight);
                has_gained?;
            }
            Ok(())
        };
        let ended = run::in_order(&left.rows, threads, begin, &mut write).and_then(|mut tally| {
            let show = |texts: Vec<String>| {
                gains += texts.len();
                tally.lasting = Some(format!("{gains} gains, {} s left", clock.left().as_secs()));
                write(&texts.concat(), &tally)
            };
            let all = |sender: &Sender<_>| rayon::broadcast(|_| work(sender));
            run::watched(threads, all, show)?.into_iter().try_for_each(|ended| ended)
        });

        let (mut tally, mut text) = (Tally::default(), String::new());
        for improving in pool.into_rows() {
            let record = self.labelled(improving.row, improving.record(ended.is_ok()));
            tally.add(&record);
            text += &format.entry(&record, self.memory())?;
        }
        let written = write(&text, &tally);
        ended.and(written).map(|()| tally)
    }
}
