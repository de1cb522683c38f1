//! How far a job is.

use std::collections::HashMap;
use std::fmt;
use std::time::{Duration, Instant};

use acgym_env::dataset::Row;
use acgym_env::id;
use acgym_env::results::{Record, Stop};
use acgym_search::{Progress, Watch};
use indicatif::{HumanBytes, HumanCount};

/// Counts of the rows done.
#[derive(Default)]
pub struct Tally {
    /// All of them.
    pub rows: usize,
    /// Those with a proof.
    pub solved: usize,
    /// A line on the search that has lasted longest, if that is long.
    pub lasting: Option<String>,
    not_trivial: usize,
    steps: usize,
    /// The moves in each proof, by id.
    pub(crate) lengths: HashMap<String, usize>,
    out_of_memory: usize,
}

impl Tally {
    pub(crate) fn add(&mut self, record: &Record) {
        if record.interrupted {
            return;
        }
        self.rows += 1;
        self.not_trivial += usize::from(record.reason == Some(Stop::NotTrivialGroup));
        self.out_of_memory += usize::from(record.memory.is_some());
        if let Some(moves) = &record.moves {
            self.solved += 1;
            self.steps += record.steps.unwrap_or(0);
            self.lengths.insert(record.id.clone(), moves.len());
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "solved {} of {}", self.solved, self.rows)?;
        if self.solved > 1 {
            let sums = [self.steps, self.lengths.values().sum()];
            let [steps, moves] = sums.map(|n| n as f64 / self.solved as f64);
            write!(f, ", with {steps:.2} steps and {moves:.2} moves on average")?;
        }
        if self.not_trivial > 0 {
            write!(f, "; {} not the trivial group", self.not_trivial)?;
        }
        if self.out_of_memory > 0 {
            write!(f, "; {} cut short by the limit that --memory sets", self.out_of_memory)?;
        }
        Ok(())
    }
}

/// A row that is under way.
pub(super) struct Searching<'a> {
    row: &'a Row,
    watch: Watch,
    since: Instant,
}

impl<'a> Searching<'a> {
    pub fn new(row: &'a Row, watch: &Watch) -> Self {
        Self { row, watch: watch.clone(), since: Instant::now() }
    }

    /// Its nodes, its memory and its shortest state so far, once it has lasted a second.
    pub fn line(&self) -> Option<String> {
        const MOST_LETTERS: usize = 60;
        if self.since.elapsed() < Duration::from_secs(1) {
            return None;
        }
        let Progress { nodes, bytes, shortest, .. } = self.watch.progress();
        let mut line = format!("row {}: {} nodes", id::to_text(&self.row.id), HumanCount(nodes));
        if bytes > 0 {
            line += &format!(", {}", HumanBytes(bytes as u64));
        }
        Some(match shortest {
            Some(at) if at.total_length() <= MOST_LETTERS => format!("{line}, shortest ({at})"),
            Some(at) => format!("{line}, shortest of {} letters", at.total_length()),
            None => line,
        })
    }
}
