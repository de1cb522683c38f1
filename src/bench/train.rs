//! `acgym bench train`.

use acgym_agents::experiments::bench::time_updates;

use super::{Figures, Job};
use crate::failure::CommandResult;
use crate::train::{failure, notify};

#[derive(clap::Args)]
pub struct Train {
    #[command(flatten)]
    job: Job,
    /// How many updates to make
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..))]
    updates: u16,
}

impl Train {
    pub fn run(self) -> CommandResult<Figures> {
        let (experiment, updates) = (self.job.experiment()?, self.updates.into());
        let (steps, times) = time_updates(&experiment, updates, &mut notify).map_err(failure)?;
        let (steps, seconds) = (steps as f64, times.iter().sum::<f64>());
        let figures =
            [("steps_per_second", steps / seconds), ("steps", steps), ("seconds", seconds)];
        let memory = peak_memory().map(|bytes| ("peak_memory_mb", bytes / 1e6));
        Ok(figures
            .into_iter()
            .chain(memory)
            .map(|(name, value)| (name.to_owned(), value))
            .collect())
    }
}

/// The most bytes that this process has had resident, where the system says.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * line.trim().strip_suffix("kB")?.trim().parse::<f64>().ok()?)
}
