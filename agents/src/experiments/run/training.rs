//! A run in memory: its algorithm, its clock and its scores. Nothing here writes to the disk.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use acgym_env::{InvalidSetting, Presentation, State};

use super::checkpoint::{Checkpoint, Clock, Record};
use super::scores::{self, Yardsticks};
use super::summary::{Progress, Summary};
use crate::experiments::config::{Config, Experiment};
use crate::experiments::error::{Notice, RunError};
use crate::experiments::tasks::erased::AnyAlgorithm;
use crate::experiments::tasks::setup::{RowsFile, Taken};
use crate::experiments::tasks::{Setup, registry};
use crate::learning::benchmark::Benchmark;
use crate::learning::ppo::trial::Player;
use crate::learning::scoreboard::{Scoreboard, Standing};
use crate::learning::{Monitor, TrainError};
use crate::networks::lineage::Lineage;
use crate::networks::model::{Header, Model};

/// Hears how far a run has come, and may break to interrupt it.
pub(super) type Report<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// One update's point on each curve.
type Point = Vec<(&'static str, f64)>;

pub(crate) struct Training {
    pub(super) config: Config,
    pub(super) algorithm: Box<dyn AnyAlgorithm>,
    /// If the algorithm plays in environments.
    pub(super) scoreboard: Option<Scoreboard>,
    pub(super) held_out: Vec<Presentation>,
    clock: Clock,
    yardsticks: Yardsticks,
    /// The control's player, once it has played.
    walk: Option<Player<i8>>,
    is_solver: bool,
    /// That of the weights which it started from, and its own.
    ancestry: Lineage,
    lineage: Lineage,
}

impl Training {
    /// A new run, and its file of rows.
    pub fn start(
        experiment: &Experiment,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<(Self, RowsFile), RunError> {
        // A bad model is reported before any long search.
        let parent = parent(experiment)?;
        let (mut training, rows) = Self::set_up(experiment, None, notify)?;
        if let Some(parent) = parent {
            let adam = training.algorithm.optimiser();
            let mut snapshot = adam.snapshot()?;
            snapshot.tensors[0] = parent.weights().to_vec();
            adam.restore(snapshot)?;
            training.ancestry = parent.lineage().clone();
            training.check_held_out(experiment, notify)?;
        }
        Ok((training, rows))
    }

    /// The run as of a checkpoint, with the rows in the file `rows`.
    pub(super) fn resume(
        experiment: &Experiment,
        (checkpoint, rows): (Checkpoint, &Path),
        notify: &mut dyn FnMut(Notice),
    ) -> Result<Self, RunError> {
        let (mut training, _) = Self::set_up(experiment, Some(rows), notify)?;
        let Checkpoint { path, record, optimiser, json } = checkpoint;
        let restore = || {
            training.algorithm.optimiser().restore(optimiser)?;
            training.algorithm.decode(&json)?;
            training.restore_standing(record.standing)
        };
        restore().map_err(|error| crate::FileError::malformed(&path, error))?;
        (training.clock, training.yardsticks) = (record.clock, record.yardsticks);
        if !training.config.start_from.is_empty() {
            training.ancestry = record.ancestry;
            training.check_held_out(experiment, notify)?;
        }
        Ok(training)
    }

    fn set_up(
        experiment: &Experiment,
        rows: Option<&Path>,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<(Self, RowsFile), RunError> {
        let mut setup = Setup::new(experiment, rows, notify);
        let algorithm = registry::build(&mut setup).map_err(|error| experiment.blamed(error))?;
        let Taken { rows, scoreboard, held_out, lineage, is_solver } = setup.taken;
        let training = Self {
            config: experiment.config().clone(),
            algorithm,
            scoreboard,
            held_out,
            clock: Clock::default(),
            yardsticks: Yardsticks::default(),
            walk: None,
            is_solver,
            ancestry: Lineage::untrained(),
            lineage,
        };
        Ok((training, rows))
    }

    fn standing(&self) -> Standing {
        self.scoreboard.as_ref().map(Scoreboard::standing).unwrap_or_default()
    }

    fn restore_standing(&mut self, standing: Standing) -> Result<(), TrainError> {
        Ok(self.scoreboard.as_mut().map_or(Ok(()), |board| board.restore(standing))?)
    }

    /// The curve of the score on `held_out.dataset`.
    pub(super) fn held_out_tag(&self) -> &'static str {
        if self.ancestry.is_complete() { scores::HELD_OUT } else { scores::UNVERIFIED }
    }

    /// Refuses to call rows held out that an ancestor was trained on, and warns if none can say.
    fn check_held_out(
        &self,
        experiment: &Experiment,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<(), RunError> {
        let (rows, parent) = (self.held_out.len(), &self.config.start_from);
        let blame = |cause| experiment.blame(&InvalidSetting::new("held_out.dataset", cause));
        if rows == 0 {
            return Ok(());
        }
        if let Some((source, seen)) = self.ancestry.overlap(&self.held_out) {
            return Err(blame(format!(
                "is not held out: {parent}, or a model that it started from, was trained on \
                 {source}, in whose orbits {seen} of these {rows} rows lie. Start from a model \
                 that held them out too, or set held_out.dataset = \"\""
            )));
        }
        if !self.ancestry.is_complete() {
            let doubt = blame(format!(
                "may not be held out: {parent} does not say all that it was trained on, as \
                 imported, older and exploring models do not. So the score on it is called unverified"
            ));
            notify(Notice::Warning(doubt.to_string()));
        }
        Ok(())
    }

    pub fn progress(&self) -> Progress {
        Progress {
            steps: self.clock.steps,
            total_steps: self.algorithm.budget().steps,
            solved: self.scoreboard.as_ref().map_or(0, Scoreboard::solved),
            benchmark_rows: self.scoreboard.as_ref().map_or(0, Scoreboard::rows),
        }
    }

    /// Its counts, with no held-out score.
    pub(super) fn summary(&self) -> Summary {
        let (Clock { steps, updates, seconds }, budget) = (self.clock, self.algorithm.budget());
        let finished = steps >= budget.steps || seconds >= budget.seconds;
        Summary::new(self.progress(), updates, seconds, finished)
    }

    /// Makes one update, unless `report` breaks. Then all is as it was before, so an interrupt need
    /// not wait for the update to end, and a resumed run repeats exactly what was cut short. That
    /// holds too after a [`TrainError::Step`].
    pub fn update(&mut self, report: Report<'_>) -> Result<Option<Point>, RunError> {
        let (progress, standing) = (self.progress(), self.standing());
        let optimiser = self.algorithm.optimiser().snapshot()?;
        let (state, start) = (self.algorithm.capture(), Instant::now());
        let update = self.algorithm.update(&mut Monitor {
            steps_before: progress.steps,
            scoreboard: self.scoreboard.as_mut(),
            report: Some(&mut |steps, solved| report(Progress { steps, solved, ..progress })),
        });
        if let Err(TrainError::Interrupted | TrainError::Step(_)) = update {
            self.algorithm.optimiser().restore(optimiser)?;
            self.algorithm.rewind(state)?;
            self.restore_standing(standing)?;
        }
        if let Err(TrainError::Interrupted) = update {
            return Ok(None);
        }
        let (update, seconds) = (update?, start.elapsed().as_secs_f64());
        self.algorithm.optimiser().check()?;
        if update.steps == 0 {
            return Err(TrainError::Other("the algorithm made an update of no steps".into()).into());
        }
        self.clock.steps += update.steps;
        self.clock.updates += 1;
        self.clock.seconds += seconds;

        let mut point = vec![("charts/SPS", update.steps as f64 / seconds)];
        point.extend(
            self.scoreboard.iter_mut().flat_map(Scoreboard::take_curves).chain(update.curves),
        );
        Ok(Some(point))
    }

    /// The points of the scores that are due after an update, which began at `steps_before`.
    pub(super) fn score(&mut self, steps_before: u64) -> Result<Point, RunError> {
        let (Summary { steps, finished, .. }, every) =
            (self.summary(), self.config.held_out.every_steps);
        let Progress { solved, benchmark_rows, .. } = self.progress();
        let seen = benchmark_rows > 0 && (finished || self.yardsticks.are_due(steps));
        let unseen =
            !self.held_out.is_empty() && (finished || steps / every > steps_before / every);
        let mut point = Point::new();
        let Some(model) = (if seen || unseen { self.model()? } else { None }) else {
            return Ok(point);
        };
        if let Some(board) = self.scoreboard.as_ref().filter(|_| seen) {
            let benchmark = Benchmark { rows: board.benchmark(), model: &model };
            point.extend(self.yardsticks.take(
                (benchmark, &mut self.walk),
                &self.config,
                (steps, solved),
            )?);
        }
        if unseen {
            let solved = scores::held_out(&model, &self.config, &self.held_out)?;
            point.push((self.held_out_tag(), solved as f64));
        }
        Ok(point)
    }

    /// The weights as they are now, if they are a solver's.
    pub(super) fn model(&mut self) -> Result<Option<Model>, RunError> {
        if !self.is_solver {
            return Ok(None);
        }
        let header = Header {
            model: self.config.model.clone(),
            env: self.config.env.clone(),
            ends_at_primitive: self
                .config
                .rules::<State>()
                .is_ok_and(|rules| rules.ends_at_primitive()),
            lineage: self.ancestry.then(&self.lineage),
        };
        let weights = self.algorithm.optimiser().weights().to_vec1().map_err(TrainError::from)?;
        Ok(Some(Model::new(header, weights)?))
    }

    /// What a checkpoint holds beside the algorithm's state and the optimiser.
    pub(super) fn record(&self) -> Record {
        Record {
            config: self.config.to_toml(),
            clock: self.clock,
            ancestry: self.ancestry.clone(),
            standing: self.standing(),
            yardsticks: self.yardsticks.clone(),
        }
    }
}

/// The model that `start_from` names, if it names one.
fn parent(experiment: &Experiment) -> Result<Option<Model>, RunError> {
    let config = experiment.config();
    if config.start_from.is_empty() {
        return Ok(None);
    }
    let model = Model::load(config.start_from.as_ref());
    let model = model.map_err(|error| experiment.unreadable("start_from", error))?;
    let mut theirs = config.clone();
    theirs.model = model.config().clone();
    (theirs.env.action_space, theirs.env.max_length) =
        (model.env().action_space.clone(), model.env().max_length);
    theirs.env.own = model.env().own.clone();
    if let Some((key, ours, theirs)) = config.differences(&theirs).next() {
        let cause = format!("is a model with {key} = {theirs}, but here that is {ours}");
        return Err(experiment.blame(&InvalidSetting::new("start_from", cause)));
    }
    Ok(Some(model))
}
