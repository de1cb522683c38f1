//! The scores of the frozen model, which a run takes at intervals.

use std::time::Instant;

use acgym_env::Presentation;
use acgym_search::Limits;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::control::Control;
use crate::experiments::config::{Config, HeldOutConfig};
use crate::learning::TrainError;
use crate::learning::benchmark::Benchmark;
use crate::learning::decode::{self, Beam, Decoding};
use crate::learning::ppo::trial::Player;
use crate::networks::DeviceKind;
use crate::networks::model::Model;

/// The tags of their curves.
pub(super) const POLICY: &str = "benchmark/policy_solved";
pub(super) const CONTROL: &str = "benchmark/control_solved";
pub(super) const HELD_OUT: &str = "held_out/solved";
/// In place of [`HELD_OUT`], where an ancestor of the model may have trained on those rows.
pub(super) const UNVERIFIED: &str = "unverified/solved";

/// A run takes this many steps for each state that scoring evaluates, which keeps scoring cheap.
const STEPS_PER_NODE: u64 = 200;

/// What stands beside a seen score, since luck earns much of that.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Yardsticks {
    /// The steps from which they are next taken.
    due: u64,
    control: Control,
}

impl Yardsticks {
    pub fn are_due(&self, steps: u64) -> bool {
        steps >= self.due
    }

    /// Their points after so many `steps`, in which episodes have solved `seen` rows.
    pub fn take(
        &mut self,
        (benchmark, walk): (Benchmark<'_>, &mut Option<Player<i8>>),
        config: &Config,
        (steps, seen): (u64, usize),
    ) -> Result<[(&'static str, f64); 3], TrainError> {
        let start = Instant::now();
        let (policy, nodes) = benchmark.policy_score()?;
        let control = match config.model.kind.as_str() {
            "length_walk" => seen,
            _ => self.control.catch_up((benchmark, walk), config, steps)?,
        };
        // The last of a run may come early, and must not move those of the run if it is extended.
        if self.are_due(steps) {
            self.due = steps + (STEPS_PER_NODE * nodes).max(steps / 16);
        }
        let seconds = start.elapsed().as_secs_f64();
        Ok([(POLICY, policy as f64), (CONTROL, control as f64), ("time/scores", seconds)])
    }
}

/// How many of `rows` the model solves, in the way that `[held_out]` says.
pub(super) fn held_out(
    model: &Model,
    config: &Config,
    rows: &[Presentation],
) -> Result<usize, TrainError> {
    let Config { held_out: HeldOutConfig { width, max_steps, .. }, device, kernels, .. } = *config;
    let decoding = match width {
        0 => Decoding::Likeliest { max_steps },
        width => Decoding::Beam(Beam { width, max_steps, ..Beam::default() }),
    };
    // A row at a time is too little work for a GPU, and the kernels are then the processor's best.
    let kernels = if device == DeviceKind::Cpu { kernels } else { Default::default() };
    let decoder =
        decode::decoder(model, model.network(kernels)?, decoding, Limits::nodes(u64::MAX))?;
    decoder.count_solved(rows.par_iter())
}
