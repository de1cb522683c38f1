//! Taking a run up again, with settings that may differ only where the past means the same.

use std::path::{Component, Path};

use acgym_env::{InvalidSetting, Table};

use super::checkpoint::{Checkpoint, Checkpoints};
use super::training::Training;
use crate::FileError;
use crate::experiments::config::reader::straighten;
use crate::experiments::config::{Config, Experiment, Settings};
use crate::experiments::error::{Notice, RunError};

/// The last parts of the keys that may differ.
const MAY_CHANGE: [&str; 6] =
    ["total_steps", "max_seconds", "checkpoint_seconds", "keep_checkpoints", "kernels", "device"];

/// The run in `out`, as of its newest checkpoint that is whole.
pub(super) fn resume(
    experiment: &Experiment,
    out: &Path,
    notify: &mut dyn FnMut(Notice),
) -> Result<Training, RunError> {
    let checkpoints = Checkpoints::of(out);
    for (_, path) in checkpoints.list()? {
        let checkpoint = match Checkpoint::read(&path) {
            Err(damage @ FileError::Malformed { .. }) => {
                notify(Notice::Warning(format!("{damage}; trying the checkpoint before it")));
                continue;
            }
            checkpoint => checkpoint?,
        };
        let mut began: Config = toml::from_str(&checkpoint.record.config)
            .map_err(|error| FileError::malformed(&path, error.message()))?;
        began.complete().map_err(|cause| FileError::malformed(&path, cause))?;
        check_unchanged(experiment, began.clone(), out)?;
        if let Some(jump) = jump(&began, experiment.config(), checkpoint.record.clock.steps) {
            notify(Notice::Warning(experiment.blame(&jump).to_string()));
        }
        return Training::resume(experiment, (checkpoint, &checkpoints.rows_file()), notify);
    }
    Err(RunError::folder(out, "has no checkpoint that can be read"))
}

fn check_unchanged(experiment: &Experiment, mut began: Config, out: &Path) -> Result<(), RunError> {
    let mut now = experiment.config().clone();
    for (then, now) in began.paths().into_iter().zip(now.paths()) {
        straighten(then.text);
        if is_tail(then.text, now.text) || is_tail(now.text, then.text) {
            then.text.clone_from(now.text);
        }
    }
    let may_change = |key: &str| {
        let is_a_parts = ["env.", "reward.", "model."].iter().any(|table| key.starts_with(table));
        !is_a_parts && MAY_CHANGE.contains(&key.rsplit('.').next().unwrap_or_default())
    };
    match now.differences(&began).find(|(key, ..)| !may_change(key)) {
        None => Ok(()),
        Some((key, _, then)) if key == "reward.function" => Err(RunError::folder(
            out,
            format!(
                "was trained with {then}, and the reward function has changed since, or a value \
                 that it refers to. If it is the same reward, set {key} to {then}"
            ),
        )),
        Some((key, now, then)) => {
            let cause = format!(
                "{key} is {now}, but the run in {0} has {then}; `--resume --out {0}` alone keeps a run's settings",
                out.display()
            );
            Err(RunError::invalid(&experiment.place(&key), cause))
        }
    }
}

/// Whether `relative` may be how `absolute` was given. A path stays relative where it cannot be
/// found, and a resumed run does not need its files.
fn is_tail(relative: &str, absolute: &str) -> bool {
    let (relative, absolute) = (Path::new(relative), Path::new(absolute));
    let names = relative.components().filter(|part| matches!(part, Component::Normal(_)));
    let names: std::path::PathBuf = names.collect();
    relative.is_relative()
        && absolute.is_absolute()
        && names.file_name().is_some()
        && absolute.ends_with(names)
}

/// Says so if a new budget moves a falling learning rate.
fn jump(began: &Config, now: &Config, steps: u64) -> Option<InvalidSetting> {
    let (key, [before, after]) = match now.task.as_str() {
        "solver" | "generator" => {
            ("ppo.total_steps", [began, now].map(|it| it.ppo.learning_rate_at(steps)))
        }
        "imitation" => {
            ("pretrain.total_steps", [began, now].map(|it| it.pretrain.learning_rate_at(steps)))
        }
        "guide" => ("guide.total_steps", [began, now].map(|it| it.guide.learning_rate_at(steps))),
        _ => return None,
    };
    let cause = format!(
        "has changed, and the learning rate falls to 0 there, so it jumps from {before:.2e} to \
         {after:.2e}. The run will not be the one that this budget gives from the start"
    );
    (before != after).then(|| InvalidSetting::new(key, cause))
}
