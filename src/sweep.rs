//! `acgym sweep`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use acgym_agents::experiments::run::{Notice, RunError, Summary};
use acgym_agents::experiments::sweep::{self, Stage, Trial};
use acgym_env::id;
use acgym_jobs::Shard;
use anyhow::anyhow;
use indicatif::HumanCount;

use crate::count::counted;
use crate::failure::{CommandResult, Failure};
use crate::output;
use crate::signals::Signals;
use crate::train::bar::Bar;
use crate::train::{failure, notify, tell};

/// Train rows × a grid of overrides × seeds, skipping finished runs and resuming the others
#[derive(clap::Args)]
#[command(after_help = "Example:
  acgym sweep --config configs/sweeps/study.toml
  acgym report runs/study")]
pub struct Sweep {
    /// The sweep, in TOML
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Override a setting in every run; strings need no quotes
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The folder for the run folders [default: runs/<the sweep's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Take only every Nth run, from run I on; I is from 0 to N-1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Check and list the runs, one a line, and train nothing
    #[arg(long, visible_alias = "list")]
    dry_run: bool,
}

impl Sweep {
    pub fn run(self) -> CommandResult {
        let named = || Path::new("runs").join(self.config.file_stem().unwrap_or_default());
        let out = self.out.clone().unwrap_or_else(named);
        self.out.as_deref().map_or(Ok(()), output::check_folder)?;
        let sweep = sweep::Sweep::load(&self.config, &self.overrides, &out).map_err(failure)?;
        // Rows and seeds share datasets, and would repeat each warning about them.
        let mut told = HashSet::new();
        let mut notify = |notice: Notice| {
            if told.insert(notice.to_string()) {
                notify(notice);
            }
        };
        sweep.check(!self.dry_run, &mut notify).map_err(failure)?;
        let trials: Vec<&Trial> =
            self.shard.unwrap_or(Shard::WHOLE).select(sweep.trials()).collect();
        if self.dry_run {
            return list(&trials);
        }
        sweep.claim().map_err(failure)?;

        let signals = Signals::catch()?;
        let (mut skipped, mut trained, mut elsewhere, mut failed) = (0, 0, 0, 0);
        for (number, trial) in (1..).zip(&trials) {
            let heading = format!("[{number}/{}] {}", trials.len(), trial.folder().display());
            if trial.stage().map_err(failure)? == Stage::Finished {
                tell(&format!("{heading}: finished before"));
                skipped += 1;
                continue;
            }
            match train(trial, &heading, &signals, &mut notify) {
                Ok(Some(summary)) if summary.finished => {
                    // A reader that has gone must not stop the runs that are left.
                    let _ = writeln!(io::stdout(), "{}", result(trial, &summary));
                    trained += 1;
                }
                Ok(Some(_)) => {}
                Ok(None) => {
                    tell(&format!("{heading}: left to the job that has it"));
                    elsewhere += 1;
                }
                // One run that diverges should not cost the others their night.
                Err(error) => {
                    tell(&format!("{heading}: error: {:#}", anyhow!(error)));
                    failed += 1;
                }
            }
            if let Some(signal) = signals.caught() {
                let message = "stopped and saved. The same command goes on from here".into();
                return Err(Failure::interrupted(signal, message));
            }
        }
        tell(&format!(
            "{trained} trained, {skipped} finished before, {elsewhere} with other jobs; \
             for the table, run `acgym report {}`",
            out.display()
        ));
        match failed {
            0 => Ok(()),
            _ => Err(anyhow!("{} failed", counted(failed, "run", "runs")).into()),
        }
    }
}

/// The run as it was left, or nothing if another job has it.
fn train(
    trial: &Trial,
    heading: &str,
    signals: &Signals,
    notify: &mut dyn FnMut(Notice),
) -> Result<Option<Summary>, RunError> {
    let run = trial.open(&mut |notice| {
        // Slow work before the first step has nothing to save, so a signal may end it at once.
        signals.end_at_once(matches!(notice, Notice::Status(_)));
        notify(notice);
    });
    signals.end_at_once(false);
    let Some(mut run) = run? else { return Ok(None) };
    let Summary { steps, seconds, .. } = *run.saved();
    tell(&match steps {
        0 => format!("{heading}: training"),
        _ => format!("{heading}: resuming from step {}", HumanCount(steps)),
    });
    let mut bar = Bar::new(steps, run.budget().seconds - seconds);
    run.train(&mut |progress| {
        bar.show(progress);
        signals.caught().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    })?;
    Ok(Some(run.saved().clone()))
}

fn result(trial: &Trial, summary: &Summary) -> String {
    let Summary { steps, seconds, benchmark_solved, benchmark_rows, .. } = *summary;
    let score = match benchmark_rows {
        0 => String::new(),
        _ => format!(", {benchmark_solved} of {benchmark_rows} benchmark rows solved (seen)"),
    };
    format!("{}: {} steps in {seconds:.0} s{score}", trial.folder().display(), HumanCount(steps))
}

fn list(trials: &[&Trial]) -> CommandResult {
    let folders: Vec<String> = trials.iter().map(|t| t.folder().display().to_string()).collect();
    let width = folders.iter().map(|folder| folder.chars().count()).max().unwrap_or(0);
    let mut out = io::stdout().lock();
    for (trial, folder) in trials.iter().zip(folders) {
        let stage = match trial.stage().map_err(failure)? {
            Stage::Waiting => "waiting",
            Stage::Finished => "finished",
            _ => "unfinished",
        };
        writeln!(out, "{stage:10}  {folder:width$}  {}", id::to_text(trial.label()))?;
    }
    Ok(())
}
