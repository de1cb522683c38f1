//! Opening, saving and resuming a run.
//!
//! An update is the unit of work. The run is captured in memory before each one, and an interrupt
//! goes back to that capture. So it need not wait for the update to end, and a resumed run repeats
//! exactly what was cut short.

use std::path::Path;
use std::time::Instant;

use acgym_env::Presentation;

use super::checkpoint::{CheckpointFile, Checkpoints};
use super::curves::Curves;
use super::folder::{Contents, Folder};
use super::learning::{self, Learning, Report};
use super::{CONFIG_FILE, Notice, RunError, Summary, held_out};
use crate::FileError;
use crate::config::{Config, ConfigError, Experiment, Settings};
use crate::ppo::PpoError;

/// The settings that may differ when a run is resumed: none changes what the past meant.
const MAY_CHANGE: [&str; 7] = [
    "pretrain.total_steps",
    "ppo.total_steps",
    "ppo.max_seconds",
    "run.checkpoint_seconds",
    "run.keep_checkpoints",
    "kernels",
    "device",
];

/// The methods of [`Run`](super::Run), whatever learns in it.
pub(super) trait AnyRun {
    fn saved(&self) -> &Summary;
    fn train(&mut self, report: Report<'_>) -> Result<(), RunError>;
}

pub(super) struct Underway<L> {
    config: Config,
    folder: Folder,
    learning: L,
    held_out: Vec<Presentation>,
    curves: Curves,
    /// What the folder holds.
    saved: Summary,
}

impl<L: Learning> Underway<L> {
    pub fn open(
        experiment: &Experiment,
        out: &Path,
        resume: bool,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<Box<dyn AnyRun>, RunError> {
        let checkpoints = Checkpoints::of(out);
        let (folder, (learning, rows)) = match Contents::of(out)? {
            Contents::Other => return Err(RunError::NotARun(out.to_owned())),
            Contents::Run => {
                let folder = Folder::lock(out)?;
                if !resume {
                    return Err(RunError::Exists(out.to_owned()));
                }
                (folder, restore::<L>(experiment, out, notify)?)
            }
            Contents::Nothing => {
                let rows = L::rows(experiment, notify)?;
                let mut learning = L::new(experiment, &rows)?;
                learning::start_from(experiment, &mut learning)?;
                let folder = Folder::lock(out)?;
                // Another run may have come and gone while the datasets loaded.
                if Contents::of(out)? != Contents::Nothing {
                    return Err(RunError::Exists(out.to_owned()));
                }
                checkpoints.create(&rows)?;
                // First of all, so that a folder with any other file in it can be resumed.
                checkpoints.save(learning.capture()?, 1)?;
                (folder, (learning, rows))
            }
        };
        let (config, saved) = (experiment.config().clone(), learning.summary());
        let (curves, held_out) = (Curves::open(out, saved.steps)?, L::held_out(&rows).to_vec());
        folder.write(CONFIG_FILE, &config.to_toml())?;
        let mut run = Self { config, folder, learning, held_out, curves, saved };
        run.write_results()?;
        Ok(Box::new(run))
    }

    fn save(&mut self) -> Result<(), RunError> {
        if self.saved.steps != self.learning.progress().steps {
            self.curves.sync()?;
            let keep = self.config.run.keep_checkpoints;
            Checkpoints::of(&self.folder.path).save(self.learning.capture()?, keep)?;
            self.write_results()?;
        }
        Ok(())
    }

    /// Writes the files that follow from a checkpoint, with the summary last.
    fn write_results(&mut self) -> Result<(), RunError> {
        let mut summary = self.learning.summary();
        if !self.held_out.is_empty() {
            summary.held_out_solved = self.curves.latest(held_out::CURVE).map(|n| n as usize);
            summary.held_out_rows = Some(self.held_out.len());
        }
        self.learning.write_results(&self.folder, &mut summary)?;
        let json = serde_json::to_string_pretty(&summary).expect("it has string keys");
        self.folder.write("summary.json", &(json + "\n"))?;
        self.saved = summary;
        Ok(())
    }
}

impl<L: Learning> AnyRun for Underway<L> {
    fn saved(&self) -> &Summary {
        &self.saved
    }

    fn train(&mut self, report: Report<'_>) -> Result<(), RunError> {
        let mut last_save = Instant::now();
        while !self.learning.summary().finished && report(self.learning.progress()).is_continue() {
            let (before, steps_before) = (self.learning.capture()?, self.learning.progress().steps);
            let mut scalars = match self.learning.update(report) {
                Err(RunError::Training(PpoError::Interrupted)) => {
                    self.learning.rewind(before)?;
                    break;
                }
                scalars => scalars?,
            };
            let Summary { steps, updates, seconds, finished, .. } = self.learning.summary();
            let every = self.config.held_out.every_steps;
            if !self.held_out.is_empty() && (finished || steps / every > steps_before / every) {
                let solved =
                    held_out::score(&self.config, self.learning.weights()?, &self.held_out)?;
                scalars.push((held_out::CURVE, solved as f64));
            }
            self.curves.append(steps, updates, seconds, &scalars)?;
            if last_save.elapsed().as_secs_f64() >= self.config.run.checkpoint_seconds {
                self.save()?;
                last_save = Instant::now();
            }
        }
        self.save()
    }
}

/// The newest checkpoint in `out` that is whole, taken up again, and the run's rows.
fn restore<L: Learning>(
    experiment: &Experiment,
    out: &Path,
    notify: &mut dyn FnMut(Notice),
) -> Result<(L, L::Rows), RunError> {
    let checkpoints = Checkpoints::of(out);
    for (_, path) in checkpoints.list()? {
        let checkpoint = match CheckpointFile::read(&path) {
            Err(damage @ FileError::Malformed { .. }) => {
                notify(Notice::Warning(format!("{damage}; trying the checkpoint before it")));
                continue;
            }
            checkpoint => checkpoint?,
        };
        let malformed = |error| FileError::malformed(&path, error);
        let mut began: Config = toml::from_str(&checkpoint.config().map_err(malformed)?)
            .map_err(|e| FileError::malformed(&path, e.message()))?;
        began.paths().into_iter().for_each(crate::config::reader::straighten);
        check_unchanged(experiment, &began, out)?;
        let rows = checkpoints.rows()?;
        let mut learning = L::new(experiment, &rows)?;
        learning
            .rewind(checkpoint.open().map_err(malformed)?)
            .map_err(|error| FileError::malformed(&path, error))?;
        return Ok((learning, rows));
    }
    Err(RunError::NoCheckpoint(out.to_owned()))
}

fn check_unchanged(experiment: &Experiment, began: &Config, out: &Path) -> Result<(), ConfigError> {
    for (key, now, then) in experiment.config().differences(began) {
        if !MAY_CHANGE.contains(&key.as_str()) {
            let cause = format!(
                "{key} is {now}, but the run in {0} has {then}; `--resume --out {0}` alone keeps a run's settings",
                out.display()
            );
            return Err(ConfigError::Invalid { place: experiment.place(&key), cause });
        }
    }
    Ok(())
}
