//! What a task is given to build its algorithm from.

use std::path::Path;
use std::rc::Rc;

use acgym_env::reward::RewardConfig;
use acgym_env::{AcEnv, InvalidSetting, Position, Presentation, State};
use candle_core::Device;
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::experiments::config::{Config, Experiment, Settings};
use crate::experiments::datasets::StartRows;
use crate::experiments::error::{Notice, RunError};
use crate::files::{self, Format};
use crate::learning::scoreboard::Scoreboard;
use crate::networks::AnyPolicy;
use crate::networks::lineage::Lineage;
use crate::orbits::Orbits;

const ROWS_FORMAT: Format = Format { format: "acgym list of starts", version: 1 };

/// Builds the parts that a config describes.
///
/// A task is set up in the same way for a new run and for a resumed one. It may return an
/// [`InvalidSetting`] with `?`, and the user is told where that setting came from.
pub struct Setup<'a> {
    pub(super) experiment: &'a Experiment,
    pub(super) notify: &'a mut dyn FnMut(Notice),
    /// The file in which a resumed run has its rows.
    stored: Option<&'a Path>,
    pub(crate) taken: Taken,
}

/// Makes the contents of a run's file of rows, which a benchmark or a check can do without.
pub(crate) type RowsFile = Box<dyn FnOnce() -> String>;

/// What the run has to look after, because the task took it.
pub(crate) struct Taken {
    pub rows: RowsFile,
    pub scoreboard: Option<Scoreboard>,
    pub held_out: Vec<Presentation>,
    /// Of this run alone.
    pub lineage: Lineage,
    /// Whether the weights are those of `[model]`.
    pub is_solver: bool,
}

impl<'a> Setup<'a> {
    pub(crate) fn new(
        experiment: &'a Experiment,
        stored: Option<&'a Path>,
        notify: &'a mut dyn FnMut(Notice),
    ) -> Self {
        let taken = Taken {
            rows: Box::new(|| ROWS_FORMAT.to_json(&())),
            scoreboard: None,
            held_out: Vec::new(),
            lineage: Lineage::untrained(),
            is_solver: false,
        };
        Self { experiment, notify, stored, taken }
    }

    /// Every setting.
    pub fn config(&self) -> &'a Config {
        self.experiment.config()
    }

    /// The environments of `[env]`, `[starts]` and `[reward]`, which still need a `reset` with a
    /// seed. The run stores their rows, and scores the benchmark and the held-out rows.
    pub fn environments(&mut self) -> Result<AcEnv, RunError> {
        self.environments_of()
    }

    /// The same for any kind of state, such as that of `env.action_space = "stable"`.
    pub fn environments_of<S: Position>(&mut self) -> Result<AcEnv<S>, RunError> {
        let function = self.experiment.function.clone();
        self.config().reward.check_function(function.is_some())?;
        self.check_bonus();
        let rows = self.rows(|setup| StartRows::<S>::load(setup.experiment, setup.notify))?;
        let (config, pinned) = (self.config(), rows.pinned_states(self.config())?);
        self.taken.held_out = rows.held_out.clone();
        // Only rows of rank 2 have orbits.
        self.trains_on(&config.starts.pinned, pinned.par_iter().filter_map(S::to_pair));
        self.trains_on(&config.starts.dataset, rows.dataset.par_iter().filter_map(S::to_pair));
        if config.starts.explores() {
            self.taken.lineage.add_unlisted();
        }
        self.taken.scoreboard = Some(Scoreboard::new(rows.benchmark(), S::PROOF));
        Ok(rows.environments(config)?.paid_by(function))
    }

    /// The network of `[model]`, and the device to put its weights on. The run takes the
    /// algorithm's weights to be this network's, and writes them as a model for `solve`.
    pub fn policy(&mut self) -> Result<(AnyPolicy, Device), RunError> {
        self.taken.is_solver = true;
        Ok(self.config().policy()?)
    }

    /// Tells the user of a setting that is allowed, but can hardly be meant.
    pub fn warn(&mut self, doubt: &InvalidSetting) {
        (self.notify)(Notice::Warning(self.experiment.blame(doubt).to_string()));
    }

    /// Warns a new run of a bonus that was given along with a formula which does not name it.
    fn check_bonus(&mut self) {
        let (experiment, settings) = (self.experiment, self.config().settings());
        let formula = settings.get("reward.formula").and_then(|formula| formula.as_str());
        if formula.is_some_and(|formula| !formula.contains("bonus"))
            && self.stored.is_none()
            && self.config().reward.bonus != RewardConfig::default().bonus
            && !experiment.is_set_before("reward.bonus", "reward.formula")
        {
            let cause = "is not paid: a formula is the whole reward, and this one has no `bonus`";
            self.warn(&InvalidSetting::new("reward.bonus", cause));
        }
    }

    pub(super) fn status(&mut self, status: String) {
        (self.notify)(Notice::Status(status));
    }

    /// What `make` gives, once for the life of the run: it can go on if its datasets change or go.
    pub(super) fn rows<R: Serialize + DeserializeOwned + 'static>(
        &mut self,
        make: impl FnOnce(&mut Self) -> Result<R, RunError>,
    ) -> Result<Rc<R>, RunError> {
        if let Some(path) = self.stored {
            return Ok(Rc::new(ROWS_FORMAT.parse(&files::read(path)?, path)?));
        }
        let rows = Rc::new(make(self)?);
        let kept = Rc::clone(&rows);
        self.taken.rows = Box::new(move || ROWS_FORMAT.to_json(&*kept));
        Ok(rows)
    }

    /// Records for the model that `states` of `source` are trained on.
    pub(super) fn trains_on(&mut self, source: &str, states: impl ParallelIterator<Item = State>) {
        self.taken.lineage.add(source, states, &Orbits::of_rows(&self.taken.held_out));
    }
}
