//! Choosing a method, and solving one row with it.
//!
//! A new method gets a name and its settings in `config.rs`, and is built in `methods.rs`.

mod config;
mod error;
mod improving;
mod methods;
mod network;

use std::time::Duration;

use acgym_env::dataset::Row;
use acgym_env::results::{Record, Settings, Verdict};
use acgym_env::{Balanced, Presentation, Proof};
use acgym_search::{Atlas, Limits, Outcome, Prover, Stop, Watch};

pub use self::config::{MethodName, SolverConfig};
pub use self::error::SolverError;
pub(crate) use self::improving::Improving;
use self::methods::Search;
pub use self::network::NetworkConfig;
use self::network::decode;
use crate::formats::jsonl;

/// A search or a network, which solves rows of any rank. Threads may share it.
pub struct Solver {
    config: SolverConfig,
    search: Search,
    /// Those that decide a result.
    flags: Vec<String>,
    /// Where only time bounds the search, the usual budget is spent first. Some answers come only
    /// once a budget is spent: an obstruction, or a way by another elimination or by two proofs.
    trial: Option<Box<Self>>,
    /// The proofs of the rows that have had rounds.
    atlas: Atlas,
}

/// What a row may come with.
#[derive(Clone, Copy, Default)]
pub(crate) struct Given<'a> {
    /// There is a search only if none of these will do.
    pub earlier: &'a [Proof],
    /// No longer proof replaces it.
    pub to_beat: Option<&'a Proof>,
    /// In place of `seconds`.
    pub time: Option<Duration>,
    /// In place of the method.
    pub search: Option<&'a SearchPair<'a>>,
    /// Is shown each result that may yet get better.
    pub gain: Option<&'a dyn Fn(Record)>,
}

type SearchPair<'a> = dyn Fn(&Presentation, Limits) -> anyhow::Result<Outcome> + 'a;

impl Solver {
    /// A solver that expects these `rows`, which lets a GPU play many at once. It takes others too.
    pub fn new(config: SolverConfig, rows: &[Row]) -> Result<Self, SolverError> {
        config.validate()?;
        let (search, mut flags) = methods::build(&config, rows)?;
        flags.extend(config.flags());
        let trial = config.trial().map(|config| Self::new(config, rows).map(Box::new));
        Ok(Self { config, search, flags, trial: trial.transpose()?, atlas: Atlas::default() })
    }

    /// Its settings.
    pub fn config(&self) -> &SolverConfig {
        &self.config
    }

    /// Looks for a proof of the kind that the row or the settings ask for, and failing that examines
    /// the group. All that the result claims has been replayed.
    pub fn solve(&self, row: &Row) -> anyhow::Result<Record> {
        self.solve_with(row, Given::default())
    }

    /// The same, with what is `given`.
    pub(crate) fn solve_with(&self, row: &Row, given: Given<'_>) -> anyhow::Result<Record> {
        let time = given.time.or(self.config.time()).unwrap_or_default();
        self.rounds(self.begin(row, given)?, time, given.gain)
    }

    /// A search, and whatever `prover` does with its proof.
    fn once(&self, row: &Row, given: Given<'_>, prover: Prover) -> anyhow::Result<Record> {
        let time = self.config.search_time().map(|time| given.time.unwrap_or(time));
        let timed = Watch::current().within(time);
        let mut record = match &self.trial {
            Some(trial) => trial.attempt(row, given, trial.config.prover(), &timed)?,
            None => self.attempt(row, given, prover, &timed)?,
        };
        if self.trial.is_some() && record.reason == Some(Stop::Budget) {
            record = after(record, self.attempt(row, given, prover, &timed)?);
        }
        record.interrupted =
            record.reason == Some(Stop::Interrupted) || Watch::check() == Err(Stop::Interrupted);
        Ok(record.versioned())
    }

    /// Only the search is `timed`.
    fn attempt(
        &self,
        row: &Row,
        given: Given<'_>,
        prover: Prover,
        timed: &Watch,
    ) -> anyhow::Result<Record> {
        let (start, kind) = (&row.presentation, self.config.kind_for(row));
        let limits = self.config.limits();
        let shortening = given.time.filter(|_| self.config.shorten.is_some());
        let prover = shortening.map_or(prover, |time| prover.with_time(time));
        let mut outcome = match &self.search {
            Search::Stable(decoder) => timed.over(|| decode(&**decoder, start))?,
            Search::Pair(own) => {
                let solve = |pair: &Presentation| match given.search {
                    Some(search) => search(pair, limits),
                    None => own(pair),
                };
                if let Some(target) = &self.config.to {
                    let joined = timed.over(|| prover.join(start, target, solve))?;
                    return Ok(jsonl::of_joined(row, target, &joined, limits.memory));
                }
                match prover.improve(start, kind, given.earlier)? {
                    Some(outcome) => outcome,
                    None => timed.over(|| prover.prove(start, kind, solve))?,
                }
            }
        };
        if let Some(proof) = given.to_beat {
            let stored = Outcome::solved(start, proof.clone(), outcome.nodes);
            outcome = prover.better(outcome, stored);
        }
        let mut record = jsonl::of_outcome(row, kind, &outcome.examined(start), limits.memory);
        if !matches!(record.reason, None | Some(Stop::NotTrivialGroup | Stop::Interrupted)) {
            record.group.get_or_insert(Verdict::Unknown);
        }
        Ok(record)
    }

    /// What its results record, if they start from the proofs in `files`.
    pub(crate) fn settings(&self, files: &[String]) -> Result<Settings, SolverError> {
        if matches!(self.search, Search::Stable(_)) && !files.is_empty() {
            return Err(SolverError::EarlierProofs);
        }
        let from = files.iter().map(|file| format!("--from {file}"));
        let options = Vec::from_iter(self.flags.iter().cloned().chain(from)).join(" ");
        Ok(Settings { method: self.config.method.to_string(), options })
    }
}

/// The `last` result for a row, which may have been stopped before it knew all that the `first` did.
fn after(first: Record, mut last: Record) -> Record {
    last.nodes += first.nodes;
    let length = |record: &Record| record.shortest.as_ref().map(Balanced::total_length);
    if length(&first) < length(&last) {
        (last.shortest, last.witness) = (first.shortest, first.witness);
    }
    if first.group == Some(Verdict::Trivial) && !last.solved {
        last.group = first.group;
    }
    last
}
