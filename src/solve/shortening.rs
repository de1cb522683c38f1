//! The flags for shorter proofs.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use acgym_search::{Guide, Measure, SearchConfig};

use crate::count;
use crate::failure::{CommandResult, Failure};

#[derive(clap::Args)]
pub struct Shortening {
    /// Look for a shorter proof than the first that is found
    #[arg(long, value_name = "IN", num_args = 0..=1, require_equals = true, default_missing_value = "moves")]
    shorten: Option<Measure>,
    /// How hard to look; time grows in proportion [default: 256 or what --seconds allows; 1000 for steps]
    #[arg(long, value_name = "N", value_parser = count::parse, requires = "shorten")]
    shorten_width: Option<u64>,
    /// Look harder and harder for so much processor time; more never gives a longer proof
    #[arg(long, value_name = "S", requires = "shorten", allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// What --seconds is the budget of [default: row]
    #[arg(long, requires = "seconds")]
    per: Option<Per>,
    /// What guides --shorten: built-in, formula (the control), or a model or run of task = "guide"
    #[arg(long, value_name = "NAME|PATH", requires = "shorten")]
    guide: Option<PathBuf>,
    /// Keep the first proof of auto, which otherwise spends milliseconds on a shorter one
    #[arg(long, conflicts_with = "shorten")]
    first: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Per {
    /// Each row
    Row,
    /// All rows together, by the clock
    Job,
}

impl Shortening {
    pub fn configure(&self, config: &mut SearchConfig) -> CommandResult {
        config.shorten = self.shorten;
        config.shorten_width = self.shorten_width.map(|width| width as usize);
        config.seconds = self.seconds;
        config.guide =
            self.guide.as_deref().map(Guide::named).transpose().map_err(Failure::bad_input)?;
        config.first = self.first;
        Ok(())
    }

    /// The file that it may read.
    pub fn file(&self) -> Option<PathBuf> {
        self.guide.as_deref().map(Guide::file)
    }

    /// What results record beside the config's flags.
    pub fn flag(&self) -> Option<String> {
        (self.per == Some(Per::Job)).then(|| "--per job".to_owned())
    }

    /// The budget of a job that has so many `rows` to do from now on, if it has one.
    pub fn job(&self, rows: usize) -> Option<JobBudget> {
        let seconds = self.seconds.filter(|_| self.per == Some(Per::Job))?;
        Some(JobBudget { seconds, start: Instant::now(), rows: rows.into() })
    }
}

/// Shares out a job's time. What one row leaves goes to those after it.
pub struct JobBudget {
    seconds: f64,
    start: Instant,
    /// Those that have not begun.
    rows: AtomicUsize,
}

impl JobBudget {
    /// The seconds for a row that begins now.
    pub fn take(&self) -> f64 {
        let rounds =
            self.rows.fetch_sub(1, Ordering::Relaxed).div_ceil(rayon::current_num_threads());
        (self.seconds - self.start.elapsed().as_secs_f64()).max(0.0) / rounds.max(1) as f64
    }
}
