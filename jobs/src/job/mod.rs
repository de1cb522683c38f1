//! Many rows from start to end: solved on threads, and written as they come.

mod certify;
mod clock;
mod earlier;
mod pool;
mod records;
mod together;

use std::collections::HashMap;
use std::sync::mpsc;
use std::time::Duration;

use acgym_env::Proof;
use acgym_env::dataset::{KnownLengths, Row};
use acgym_env::results::{Part, Record, Settings};

pub use self::certify::certify;
use self::clock::Clock;
pub use self::earlier::Earlier;
use crate::formats::Format;
use crate::run::{self, Tally};
use crate::shards::Shard;
use crate::solver::{Given, Solver, SolverConfig, SolverError};

/// Some rows, and everything that could change their results.
pub struct Job {
    solver: Solver,
    /// Each asks for the kind of proof that is looked for.
    pub(crate) rows: Vec<Row>,
    pub(crate) part: Option<Part>,
    pub(crate) settings: Settings,
    pub(crate) earlier: Earlier,
    known: Option<KnownLengths>,
}

/// What a job has still to do.
pub struct Left<'a> {
    /// In the order of the input.
    pub rows: Vec<&'a Row>,
    /// By id, the stored proofs of rows that are done again, which no longer one may replace.
    pub(crate) to_beat: HashMap<&'a str, Proof>,
    /// By id, the moves in the proofs of the rows that are finished.
    pub(crate) finished: HashMap<String, usize>,
    /// Whether the results go to a journal, where a later one for a row replaces an earlier.
    pub(crate) has_journal: bool,
}

impl Job {
    /// The job of solving `input`, or one `shard` of it.
    pub fn new(
        input: Vec<Row>,
        shard: Option<Shard>,
        earlier: Earlier,
        config: SolverConfig,
    ) -> Result<Self, SolverError> {
        let part = shard.map(|shard| part(shard, &input, &earlier));
        let mut rows: Vec<Row> = shard.unwrap_or(Shard::WHOLE).select(input).collect();
        rows.iter_mut().for_each(|row| row.kind = Some(config.kind_for(row)));
        let solver = Solver::new(config, &rows)?;
        let settings = solver.settings(&earlier.files)?;
        Ok(Self { settings, solver, rows, part, earlier, known: None })
    }

    /// The same, but its rows share their time, and most goes where one of these records is in reach.
    #[must_use]
    pub fn with_records(self, known: Option<KnownLengths>) -> Self {
        Self { known, ..self }
    }

    /// Each row beside its record, if the job has records, once what was `left` has come to `tally`.
    pub fn gaps(&self, left: &Left, tally: &Tally) -> Option<String> {
        let moves = left.finished.clone().into_iter().chain(tally.lengths.clone()).collect();
        Some(records::gaps(self.known.as_ref()?, &self.rows, &moves))
    }

    /// Whether a row may have several results, each better than the last.
    pub(crate) fn has_gains(&self) -> bool {
        self.solver.config().has_rounds()
    }

    /// What is left before it begins.
    pub fn whole(&self) -> Left<'_> {
        let (to_beat, finished) = Default::default();
        Left { rows: self.rows.iter().collect(), to_beat, finished, has_journal: false }
    }

    /// Solves what is `left`, and hands `write` the entries as they are ready. That is also called
    /// with no text, to show progress, and an error from it stops the job. It then gets what is
    /// known of the rows that were under way.
    pub fn run(
        &self,
        left: &Left,
        format: Format,
        threads: usize,
        mut write: impl FnMut(&str, &Tally) -> anyhow::Result<()>,
    ) -> anyhow::Result<Tally> {
        let (config, rows) = (self.solver.config(), left.rows.len());
        let seconds = config.seconds.and_then(|seconds| match self.known {
            _ if config.per_job => Some(seconds),
            Some(_) if self.has_gains() => {
                Some(seconds * rows as f64 / threads.clamp(1, rows.max(1)) as f64)
            }
            _ => None,
        });
        let clock = seconds.map(|seconds| Clock::start(seconds.min(1e9), rows, threads));
        if let Some(clock) = clock.as_ref().filter(|_| self.has_gains()) {
            return self.run_together(left, clock, (format, threads), write);
        }
        let (sender, gains) = mpsc::channel();
        let solve = |row: &Row| {
            let gain = |record| _ = sender.send(self.gain(left, row, record));
            let given = self.given(left, row, clock.as_ref().map(Clock::take));
            let record = self.solver.solve_with(row, Given { gain: Some(&gain), ..given })?;
            let record = self.labelled(row, record);
            Ok((format.entry(&record, self.memory())?, record))
        };
        run::in_order(&left.rows, threads, solve, |entries, tally| {
            write(&(gains.try_iter().collect::<String>() + entries), tally)
        })
    }

    fn given<'a>(&'a self, left: &'a Left, row: &Row, time: Option<Duration>) -> Given<'a> {
        let (earlier, to_beat) = (self.earlier.of(&row.id), left.to_beat.get(&*row.id));
        Given { earlier, to_beat, time, ..Given::default() }
    }

    /// What is written of a result that may yet get better.
    fn gain(&self, left: &Left, row: &Row, record: Record) -> String {
        if left.has_journal { self.labelled(row, record).to_line() } else { String::new() }
    }

    /// The bytes for each row.
    pub(crate) fn memory(&self) -> usize {
        self.solver.config().limits().memory
    }

    /// The result for `row`, which is one of the job's own, with all that resuming and merging need.
    fn labelled(&self, row: &Row, record: Record) -> Record {
        let shard = self.part.zip(self.rows.element_offset(row)).map(|(part, at)| part.place(at));
        let (settings, from) = (Some(self.settings.clone()), self.earlier.checksum(&row.id));
        Record { settings, shard, from, ..record }.versioned()
    }
}

/// What each result of a shard says of it, so that `merge` can tell what it lacks.
fn part(shard: Shard, input: &[Row], earlier: &Earlier) -> Part {
    let mut hasher = crc32fast::Hasher::new();
    for Row { id, presentation, .. } in input {
        for text in [id.clone()].into_iter().chain(presentation.words()) {
            hasher.update((text + "\0").as_bytes());
        }
        earlier.checksum(id).inspect(|proofs| hasher.update(&proofs.to_le_bytes()));
    }
    Part { index: shard.index(), count: shard.count(), rows: input.len(), crc32: hasher.finalize() }
}
