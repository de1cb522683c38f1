//! Learning by imitation, as a config describes it.

use std::time::Instant;

use acgym_env::vector::SnapshotMismatch;
use acgym_env::{InvalidSetting, Presentation, Rules};
use acgym_search::{Auto, Greedy, Limits, Method};
use candle_core::{Tensor, Var};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::checkpoint::{Checkpoint, Learner};
use super::folder::Folder;
use super::held_out::Orbits;
use super::learning::{CheckpointOf, Learning, Report, Scalars};
use super::{MODEL_FILE, Notice, Progress, RunError, StartRows, Summary};
use crate::adam::Adam;
use crate::config::{Config, Experiment};
use crate::imitation::{Imitation, Lesson, Syllabus};
use crate::minibatch;
use crate::model::Model;
use crate::networks::AnyPolicy;
use crate::ppo::PpoError;

/// The minibatches that make one update, and so one point of the curves.
const MINIBATCHES: u64 = 64;

/// A run keeps these with its checkpoints, so it searches only once.
#[derive(Serialize, Deserialize)]
pub(crate) struct Lessons {
    lessons: Vec<Lesson>,
    held_out: Vec<Presentation>,
}

/// All that changes but the tensors.
#[derive(Clone, Serialize, Deserialize)]
struct Clock {
    steps: u64,
    updates: u64,
    seconds: f64,
    rng: Xoshiro256PlusPlus,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Pupil {
    tensors: [Vec<f32>; 3],
    adam_steps: u64,
    clock: Clock,
}

impl Learner for Pupil {
    fn tensors(&mut self) -> &mut [Vec<f32>; 3] {
        &mut self.tensors
    }

    fn steps(&self) -> u64 {
        self.clock.steps
    }
}

pub(crate) struct Imitating {
    config: Config,
    rules: Rules,
    lessons: Vec<Lesson>,
    policy: AnyPolicy,
    weights: Var,
    adam: Adam,
    clock: Clock,
}

impl Imitating {
    /// Takes one step of Adam, and returns what [`Imitation`] measures and the gradient's norm.
    fn descend(&mut self, rate: f64) -> Result<Vec<f64>, PpoError> {
        let Self { config: Config { pretrain, ppo, .. }, rules, lessons, weights, clock, .. } =
            self;
        let (size, value_coefficient) = (pretrain.minibatch, pretrain.value_coefficient);
        let drawn: Vec<_> = (0..size).map(|_| clock.rng.random_range(0..lessons.len())).collect();
        let objective = Imitation { rules, lessons, gamma: ppo.gamma, value_coefficient, size };
        let network = self.policy.bind(weights)?;
        let (measured, gradient) =
            minibatch::differentiate(&*network, weights, &objective, &drawn)?;
        let norm = self.adam.step(weights, &gradient, rate, ppo)?;
        clock.steps += size as u64;
        Ok(measured.into_iter().map(f64::from).chain([norm]).collect())
    }

    fn learning_rate(&self) -> f64 {
        let pretrain = &self.config.pretrain;
        pretrain.learning_rate * (1.0 - self.clock.steps as f64 / pretrain.total_steps as f64)
    }
}

impl Learning for Imitating {
    type Rows = Lessons;
    type Learner = Pupil;
    type Solutions = ();

    fn rows(experiment: &Experiment, notify: &mut dyn FnMut(Notice)) -> Result<Lessons, RunError> {
        let (config, blame) = (experiment.config(), |error| experiment.blame(&error));
        // A device that cannot be had is reported before the long search.
        config.policy().map_err(blame)?;
        let (rules, nodes) = (config.rules().map_err(blame)?, config.pretrain.nodes);
        let StartRows { dataset, held_out, .. } = StartRows::unpinned(experiment, notify)?;
        let rows = dataset.len();
        notify(Notice::Status(format!("searching {rows} rows, at {nodes} nodes each")));
        let limits = Limits::nodes(nodes).with_max_length(rules.max_length());
        let method: Box<dyn Method> = match config.env.automorphisms {
            true => Box::new(Auto::new(limits)),
            false => Box::new(Greedy::new(limits)),
        };
        let Syllabus { mut lessons, solved, steps: [found, shortened] } =
            Syllabus::new(&rules, &dataset, &*method, config.seed);
        // A path from another orbit may still pass through one that is held out.
        Orbits::of(&held_out).remove_from(&mut lessons, |lesson| lesson.0);
        if lessons.is_empty() {
            let cause = format!("has no row that search solves in {nodes} nodes");
            return Err(blame(InvalidSetting::new("starts.dataset", cause)).into());
        }
        notify(Notice::Status(format!(
            "found {solved} paths, of {found:.1} steps on average and {shortened:.1} once \
             shortened, with {} states to learn from",
            lessons.len()
        )));
        Ok(Lessons { lessons, held_out })
    }

    fn held_out(rows: &Lessons) -> &[Presentation] {
        &rows.held_out
    }

    fn new(experiment: &Experiment, rows: &Lessons) -> Result<Self, RunError> {
        let (config, blame) = (experiment.config().clone(), |error| experiment.blame(&error));
        let (rules, (policy, device)) =
            (config.rules().map_err(blame)?, config.policy().map_err(blame)?);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(config.seed);
        let weights =
            Var::new(policy.layout().initialise(&mut rng), &device).map_err(PpoError::from)?;
        let adam = Adam::new(&weights).map_err(PpoError::from)?;
        let clock = Clock { steps: 0, updates: 0, seconds: 0.0, rng };
        Ok(Self { config, rules, lessons: rows.lessons.clone(), policy, weights, adam, clock })
    }

    fn update(&mut self, report: Report<'_>) -> Result<Scalars, RunError> {
        let (start, rate, size) =
            (Instant::now(), self.learning_rate(), self.config.pretrain.minibatch as u64);
        let count =
            (self.config.pretrain.total_steps - self.clock.steps).div_ceil(size).min(MINIBATCHES);
        let mut scalars = [
            "losses/policy_loss",
            "losses/value_loss",
            "losses/entropy",
            "charts/agreement",
            "losses/grad_norm",
        ]
        .map(|tag| (tag, 0.0))
        .to_vec();
        for _ in 0..count {
            let measured = self.descend(self.learning_rate())?;
            scalars.iter_mut().zip(measured).for_each(|((_, mean), it)| *mean += it / count as f64);
            report(self.progress()).continue_value().ok_or(PpoError::Interrupted)?;
        }
        let seconds = start.elapsed().as_secs_f64();
        self.clock.updates += 1;
        self.clock.seconds += seconds;
        scalars.extend([
            ("charts/SPS", (count * size) as f64 / seconds),
            ("charts/learning_rate", rate),
        ]);
        Ok(scalars)
    }

    fn capture(&self) -> Result<CheckpointOf<Self>, PpoError> {
        let (tensors, adam_steps) = self.adam.save(&self.weights)?;
        let learner = Pupil { tensors, adam_steps, clock: self.clock.clone() };
        Ok(Checkpoint { config: self.config.to_toml(), learner, solutions: () })
    }

    fn rewind(&mut self, checkpoint: CheckpointOf<Self>) -> Result<(), PpoError> {
        let Pupil { tensors, adam_steps, clock } = checkpoint.learner;
        if self.lessons.is_empty() {
            return Err(SnapshotMismatch.into());
        }
        self.adam.restore(&self.weights, tensors, adam_steps)?;
        self.clock = clock;
        Ok(())
    }

    fn progress(&self) -> Progress {
        let pretrain = &self.config.pretrain;
        let total_steps = pretrain.total_steps.next_multiple_of(pretrain.minibatch as u64);
        Progress { steps: self.clock.steps, total_steps, solved: 0, benchmark_rows: 0 }
    }

    fn summary(&self) -> Summary {
        let Clock { steps, updates, seconds, .. } = self.clock;
        let Config { pretrain, ppo, .. } = &self.config;
        let finished = steps >= pretrain.total_steps || seconds >= ppo.max_seconds;
        Summary::new(self.progress(), updates, seconds, finished)
    }

    fn weights(&self) -> Result<Vec<f32>, PpoError> {
        Ok(Tensor::to_vec1(&self.weights)?)
    }

    fn write_results(&self, folder: &Folder, _: &mut Summary) -> Result<(), RunError> {
        Ok(Model::trained(&self.config, self.weights()?).save(&folder.path.join(MODEL_FILE))?)
    }
}
