//! What a run has learned, as against what it has come upon: luck earns much of a seen score.

use std::path::Path;

use acgym_env::EnvConfig;
use acgym_env::dataset::Row;

use crate::experiments::config::{Config, Experiment};
use crate::experiments::datasets;
use crate::experiments::error::RunError;
use crate::experiments::inputs::Inputs;
use crate::experiments::run::CONFIG_FILE;
use crate::learning::TrainError;
use crate::learning::benchmark::Benchmark;
use crate::learning::ppo::trial::Player;
use crate::networks::lineage::Lineage;
use crate::networks::model::Model;

/// The episodes from each row. On 640 rows, the success rate's standard error is at most 1%.
const TRIES: u64 = 4;

/// The rows of a [`Test`] that are played at once, between two reports of progress.
const CHUNK: usize = 2048;

/// How a run's final model does on its own benchmark.
pub struct Skill {
    /// The share of episodes that the model solves, when each benchmark row has as many.
    pub success_rate: f64,
    /// The benchmark rows that the likeliest action solves, within the steps of an episode.
    pub policy: usize,
}

impl Skill {
    /// Plays the model of the run in `folder`.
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

/// What a model's training had to do with some rows, from the least to the most.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exposure {
    /// No episode of the model or of its ancestors started in the orbit of any of them.
    HeldOut,
    /// Its record of starts shows none, but is not whole.
    Unverified,
    /// Some episodes did.
    Seen {
        /// The first dataset that has such a start.
        dataset: String,
        /// How many of the rows lie in its orbits.
        rows: usize,
    },
}

/// A model's result in a [`Test`].
pub struct Grade {
    /// The rows that its likeliest action solves, within the steps of an episode.
    pub solved: usize,
    /// The same for the walk with no network, under the model's rules.
    pub control: usize,
    /// Whether the score is held out.
    pub exposure: Exposure,
}

/// Any rows, to score final models on. It works out once what the seeds of a run have in common.
pub struct Test<'a> {
    rows: &'a [Row],
    controls: Vec<((EnvConfig, bool), usize)>,
    overlaps: Vec<(Lineage, Option<Exposure>)>,
}

impl<'a> Test<'a> {
    /// A test that no model has taken yet.
    pub fn new(rows: &'a [Row]) -> Self {
        Self { rows, controls: Vec::new(), overlaps: Vec::new() }
    }

    /// Plays the model of the run in `folder`, which has this `config`, unless the run trained no
    /// solver. `progress` hears how many rows are done.
    pub fn grade(
        &mut self,
        folder: &Path,
        config: &Config,
        progress: &mut dyn FnMut(usize),
    ) -> Result<Option<Grade>, RunError> {
        let model = &match Model::load(folder) {
            Err(_) if !["solver", "imitation"].contains(&&*config.task) => return Ok(None),
            model => model?,
        };
        let other_rank = self.rows.iter().find(|row| row.presentation.rank() != 2);
        if let Some(Row { id, .. }) = other_rank.filter(|_| !model.env().is_stable()) {
            let cause = format!("has a model of rank 2, which cannot play the row {id:?}");
            return Err(RunError::folder(folder, cause));
        }
        let rules = (model.env().clone(), model.ends_at_primitive());
        let known = self.controls.iter().find(|(other, _)| *other == rules).map(|known| known.1);
        let (mut done, mut solved, mut control) = (0, 0, known.unwrap_or(0));
        for rows in self.rows.chunks(CHUNK) {
            let benchmark = Benchmark { rows, model };
            solved += benchmark.policy_score()?.0;
            if known.is_none() {
                control += benchmark.score_of(model.walk().map_err(TrainError::from)?)?.0;
            }
            done += rows.len();
            progress(done);
        }
        self.controls.extend(known.is_none().then_some((rules, control)));
        // A lineage has the orbits of datasets' rows of rank 2, and none of the starts met on the way.
        let is_whole =
            model.lineage().is_complete() && !model.env().is_stable() && !config.starts.explores();
        let unseen = if is_whole { Exposure::HeldOut } else { Exposure::Unverified };
        let exposure = self.overlap(model.lineage()).unwrap_or(unseen);
        Ok(Some(Grade { solved, control, exposure }))
    }

    fn overlap(&mut self, lineage: &Lineage) -> Option<Exposure> {
        if let Some((_, known)) = self.overlaps.iter().find(|(other, _)| other == lineage) {
            return known.clone();
        }
        let pairs = self.rows.iter().filter_map(|row| row.presentation.to_presentation());
        let overlap = lineage.overlap(&Vec::from_iter(pairs));
        let seen = overlap.map(|(name, rows)| Exposure::Seen { dataset: name.into(), rows });
        self.overlaps.push((lineage.clone(), seen.clone()));
        seen
    }
}
