//! `acgym bench train`.

use std::path::{Path, PathBuf};

use acgym_agents::bench::time_updates;
use acgym_agents::config::Experiment;

use super::Figures;
use crate::failure::{CommandResult, Failure};
use crate::train::{failure, notify};

#[derive(clap::Args)]
pub struct Train {
    /// The experiment, in TOML [default: the paper's main job, as in configs/drt_ac19.toml]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Override a setting; strings need no quotes
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// How many updates to make
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..))]
    updates: u16,
}

impl Train {
    pub fn run(self) -> CommandResult<Figures> {
        let experiment: Result<Experiment, _> = match &self.config {
            Some(file) => Experiment::load(file, &self.overrides),
            None => Experiment::parse("", Path::new("the defaults"), &self.overrides),
        };
        let experiment = experiment.map_err(Failure::bad_input)?;
        let times = time_updates(&experiment, self.updates.into(), &mut notify).map_err(failure)?;

        let config = experiment.config();
        let steps = (times.len() * config.env.num_envs * config.ppo.rollout_steps) as f64;
        let seconds: f64 = times.iter().sum();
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
