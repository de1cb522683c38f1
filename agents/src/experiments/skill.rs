//! What a run has learned, as against what it has come upon: luck earns much of a seen score.

use std::path::Path;

use crate::experiments::config::Experiment;
use crate::experiments::datasets;
use crate::experiments::error::RunError;
use crate::experiments::inputs::Inputs;
use crate::experiments::run::CONFIG_FILE;
use crate::learning::TrainError;
use crate::learning::benchmark::Benchmark;
use crate::learning::ppo::trial::Player;
use crate::networks::model::Model;

/// The episodes from each row. On 640 rows, the success rate's standard error is at most 1%.
const TRIES: u64 = 4;

pub struct Skill {
    /// The share of episodes that the model solves, when each benchmark row has as many.
    pub success_rate: f64,
    /// The benchmark rows that the likeliest action solves, within the steps of an episode.
    pub policy: usize,
}

impl Skill {
    pub fn of(folder: &Path) -> Result<Self, RunError> {
        let experiment: Experiment = Experiment::load(&folder.join(CONFIG_FILE), &[])?;
        Inputs::read(folder)?.check(
            &experiment,
            "starts.pinned",
            &experiment.config().starts.pinned,
        )?;
        let model = Model::load(folder)?;
        let rows = datasets::benchmark(&experiment)?;
        let (benchmark, all) =
            (Benchmark { rows: &rows, model: &model }, Vec::from_iter(0..rows.len()));
        let mut player = Player::new(model.network(Default::default()).map_err(TrainError::from)?);
        let mut solved = 0;
        for seed in 0..TRIES {
            solved += benchmark.play(&mut player, &all, |_| false, seed)?.solved.len();
        }
        let success_rate = solved as f64 / (TRIES as f64 * rows.len() as f64);
        Ok(Self { success_rate, policy: benchmark.policy_score()?.0 })
    }
}
