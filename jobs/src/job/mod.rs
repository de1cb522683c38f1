//! Many rows from start to end: solved on threads, and written as they come.

mod certify;
mod clock;
mod earlier;

use std::collections::HashMap;

use acgym_env::Proof;
use acgym_env::dataset::Row;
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
}

/// What a job has still to do.
pub struct Left<'a> {
    /// In the order of the input.
    pub rows: Vec<&'a Row>,
    /// By id, the stored proofs of rows that are done again, which no longer one may replace.
    pub(crate) to_beat: HashMap<&'a str, Proof>,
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
        Ok(Self { settings: solver.settings(&earlier.files)?, solver, rows, part, earlier })
    }

    /// What is left before it begins.
    pub fn whole(&self) -> Left<'_> {
        Left { rows: self.rows.iter().collect(), to_beat: HashMap::new() }
    }

    /// Solves what is `left`, and hands `write` the entries as they are ready. That is also called
    /// with no text, to show progress, and an error from it stops the job. It then gets what is
    /// known of the rows that were under way.
    pub fn run(
        &self,
        left: &Left,
        format: Format,
        threads: usize,
        write: impl FnMut(&str, &Tally) -> anyhow::Result<()>,
    ) -> anyhow::Result<Tally> {
        let config = self.solver.config();
        let seconds = config.seconds.filter(|_| config.per_job);
        let clock = seconds.map(|seconds| Clock::start(seconds, left.rows.len(), threads));
        let solve = |row: &Row| {
            let given = Given {
                earlier: self.earlier.of(&row.id),
                to_beat: left.to_beat.get(&*row.id),
                time: clock.as_ref().map(Clock::take),
                search: None,
            };
            let record = self.labelled(row, self.solver.solve_with(row, given)?);
            Ok((format.entry(&record, self.memory())?, record))
        };
        run::in_order(&left.rows, threads, solve, write)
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
