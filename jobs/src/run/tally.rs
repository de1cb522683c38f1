//! How far a job is.

use std::fmt;

use acgym_search::Outcome;

/// Counts of the rows done.
#[derive(Default)]
pub struct Tally {
    /// All of them.
    pub rows: usize,
    /// Those with a proof.
    pub solved: usize,
    steps: usize,
    moves: usize,
    out_of_memory: usize,
}

impl Tally {
    pub(super) fn add(&mut self, outcome: &Outcome) {
        self.rows += 1;
        self.out_of_memory += usize::from(outcome.memory_limited);
        if let Ok(proof) = &outcome.result {
            self.solved += 1;
            self.steps += outcome.steps.unwrap_or(0);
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
