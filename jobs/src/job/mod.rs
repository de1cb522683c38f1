//! Many rows from start to end: solved on threads, and written as they come.

mod certify;
mod clock;
mod earlier;

use std::collections::HashMap;
use std::io;

use acgym_env::Proof;
use acgym_env::dataset::Row;
use acgym_env::results::{Part, Record, Settings};
use acgym_search::Outcome;

pub use self::certify::certify;
use self::clock::Clock;
pub use self::earlier::Earlier;
use crate::formats::{Format, jsonl};
use crate::run::{self, Tally};
use crate::shards::Shard;
use crate::solver::{Solver, SolverConfig, SolverError};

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
    /// with no text, to show progress, and an error from it stops the job.
    pub fn run(
        &self,
        left: &Left,
        format: Format,
        threads: usize,
        write: impl FnMut(&str, &Tally) -> io::Result<()>,
    ) -> anyhow::Result<Tally> {
        let config = self.solver.config();
        let seconds = config.seconds.filter(|_| config.per_job);
        let clock = seconds.map(|seconds| Clock::start(seconds, left.rows.len(), threads));
        let solve = |row: &Row| {
            let time = clock.as_ref().map(Clock::take);
            let mut outcome = self.solver.solve_from(row, self.earlier.of(&row.id), time)?;
            if let Some(proof) = left.to_beat.get(&*row.id) {
                let stored = Outcome::solved(&row.presentation, proof.clone(), outcome.nodes);
                outcome = config.prover().better(outcome, stored);
            }
            format.fit(row, outcome, self.memory())
        };
        let entry = |row: &Row, outcome: &Outcome| match format {
            Format::Jsonl => self.record(row, outcome).to_line(),
            _ => format.entry(row, outcome),
        };
        run::in_order(&left.rows, threads, solve, entry, write)
    }

    /// The bytes for each row.
    pub(crate) fn memory(&self) -> usize {
        self.solver.config().limits().memory
    }

    /// The result for `row`, which is one of the job's own, with all that resuming and merging need.
    fn record(&self, row: &Row, outcome: &Outcome) -> Record {
        let shard = self.part.zip(self.rows.element_offset(row)).map(|(part, at)| part.place(at));
        let memory = outcome.memory_limited.then(|| self.memory());
        Record { settings: Some(self.settings.clone()), shard, ..jsonl::record(row, outcome) }
            .under(memory, self.earlier.checksum(&row.id))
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
