//! Choosing a method, and solving one row with it.
//!
//! A new method gets a name and its settings in `config.rs`, and is built in `methods.rs`.

mod config;
mod error;
mod methods;
mod network;

use std::time::Duration;

use acgym_env::Proof;
use acgym_env::dataset::Row;
use acgym_env::results::Settings;
use acgym_search::Outcome;

pub use self::config::{MethodName, SolverConfig};
pub use self::error::SolverError;
use self::methods::Search;
pub use self::network::NetworkConfig;

/// A search or a network, which solves rows of any rank. Threads may share it.
pub struct Solver {
    config: SolverConfig,
    search: Search,
    /// Those that decide a result.
    flags: Vec<String>,
}

impl Solver {
    /// A solver that expects these `rows`, which lets a GPU play many at once. It takes others too.
    pub fn new(config: SolverConfig, rows: &[Row]) -> Result<Self, SolverError> {
        config.validate()?;
        let (search, mut flags) = methods::build(&config, rows)?;
        flags.extend(config.flags());
        Ok(Self { config, search, flags })
    }

    /// Its settings.
    pub fn config(&self) -> &SolverConfig {
        &self.config
    }

    /// Looks for a proof of the kind that the row or the settings ask for.
    pub fn solve(&self, row: &Row) -> anyhow::Result<Outcome> {
        self.solve_from(row, &[], None)
    }

    /// The same, but it searches only if no `earlier` proof will do. `time` replaces `seconds`.
    pub(crate) fn solve_from(
        &self,
        row: &Row,
        earlier: &[Proof],
        time: Option<Duration>,
    ) -> anyhow::Result<Outcome> {
        let (start, kind) = (&row.presentation, self.config.kind_for(row));
        let prover = self.config.prover();
        let prover = time.map_or(prover, |time| prover.with_time(time));
        match &self.search {
            Search::Stable(decoder) => Ok(decoder.solve(start)?),
            Search::Pair(solve) => match prover.improve(start, kind, earlier)? {
                Some(outcome) => Ok(outcome),
                None => prover.prove(start, kind, solve),
            },
        }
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
