//! PPO on a job, as a config describes it. Nothing here touches the disk.

use std::ops::ControlFlow;

use acgym_env::Presentation;
use acgym_env::vector::{Resumable, SnapshotMismatch};

use super::checkpoint::Checkpoint;
use super::folder::Folder;
use super::job::{Job, Learner};
use super::learning::{CheckpointOf, Learning, Report, Scalars};
use super::{Notice, Progress, RunError, Summary};
use crate::config::{Config, Experiment};
use crate::ppo::{Phase, PpoError, Snapshot, UpdateStats, Watcher};

pub(crate) struct Trainer<J: Job> {
    config: Config,
    ppo: Learner<J>,
    job: J,
    /// The share of the latest update's time that its rollout took.
    rollout_share: f64,
}

impl<J: Job> Trainer<J> {
    /// The steps in one update.
    fn batch(&self) -> u64 {
        (self.config.env.num_envs * self.config.ppo.rollout_steps) as u64
    }
}

impl<J: Job> Learning for Trainer<J> {
    type Rows = J::Rows;
    type Learner = Snapshot<<J::Env as Resumable>::Snapshot>;
    type Solutions = J::Solutions;

    fn rows(experiment: &Experiment, notify: &mut dyn FnMut(Notice)) -> Result<J::Rows, RunError> {
        J::rows(experiment, notify)
    }

    fn held_out(rows: &J::Rows) -> &[Presentation] {
        J::held_out(rows)
    }

    fn new(experiment: &Experiment, rows: &J::Rows) -> Result<Self, RunError> {
        let (job, ppo) = J::new(experiment, rows)?;
        Ok(Self { config: experiment.config().clone(), ppo, job, rollout_share: J::ROLLOUT_SHARE })
    }

    fn update(&mut self, report: Report<'_>) -> Result<Scalars, RunError> {
        let (before, batch) = (self.progress(), self.batch());
        let mut lookout = Lookout {
            before,
            batch,
            rollout_share: self.rollout_share,
            job: &mut self.job,
            report,
            failure: None,
        };
        let stats = self.ppo.update(&mut lookout);
        if let Some(failure) = lookout.failure {
            return Err(failure);
        }
        let stats = stats?;
        let rollout =
            stats.phase_seconds(Phase::Environment) + stats.phase_seconds(Phase::Inference);
        self.rollout_share = rollout / stats.seconds();
        let mut scalars = learning_scalars(&stats, batch);
        scalars.extend(self.job.take_scalars(&self.ppo)?);
        Ok(scalars)
    }

    fn capture(&self) -> Result<CheckpointOf<Self>, PpoError> {
        let (config, solutions) = (self.config.to_toml(), self.job.solutions());
        Ok(Checkpoint { config, learner: self.ppo.snapshot()?, solutions })
    }

    fn rewind(&mut self, checkpoint: CheckpointOf<Self>) -> Result<(), PpoError> {
        self.ppo.restore(checkpoint.learner)?;
        if self.job.restore(checkpoint.solutions) { Ok(()) } else { Err(SnapshotMismatch.into()) }
    }

    fn progress(&self) -> Progress {
        let [solved, benchmark_rows] = self.job.score();
        Progress {
            steps: self.ppo.steps(),
            total_steps: self.config.ppo.total_steps.next_multiple_of(self.batch()),
            solved,
            benchmark_rows,
        }
    }

    fn summary(&self) -> Summary {
        Summary::new(self.progress(), self.ppo.updates(), self.ppo.seconds(), self.ppo.is_done())
    }

    fn weights(&self) -> Result<Vec<f32>, PpoError> {
        Ok(self.ppo.weights()?.to_vec1()?)
    }

    fn write_results(&self, folder: &Folder, summary: &mut Summary) -> Result<(), RunError> {
        self.job.write_results(folder, &self.config, &self.ppo, summary)
    }
}

fn learning_scalars(stats: &UpdateStats, batch: u64) -> Scalars {
    vec![
        ("charts/SPS", batch as f64 / stats.seconds()),
        ("charts/learning_rate", stats.learning_rate),
        ("charts/distinct_states", stats.distinct_states),
        ("losses/policy_loss", stats.losses.policy),
        ("losses/value_loss", stats.losses.value),
        ("losses/entropy", stats.losses.entropy),
        ("losses/old_approx_kl", stats.losses.old_approx_kl),
        ("losses/approx_kl", stats.losses.approx_kl),
        ("losses/clipfrac", stats.losses.clip_fraction),
        ("losses/explained_variance", stats.explained_variance),
        ("losses/grad_norm", stats.grad_norm),
        ("time/environment", stats.phase_seconds(Phase::Environment)),
        ("time/inference", stats.phase_seconds(Phase::Inference)),
        ("time/advantages", stats.phase_seconds(Phase::Advantages)),
        ("time/gradient", stats.phase_seconds(Phase::Gradient)),
        ("time/optimiser", stats.phase_seconds(Phase::Optimiser)),
    ]
}

/// Keeps score during an update, and passes its progress on.
struct Lookout<'a, J> {
    before: Progress,
    batch: u64,
    rollout_share: f64,
    job: &'a mut J,
    report: Report<'a>,
    failure: Option<RunError>,
}

impl<J: Job> Watcher<J::Env> for Lookout<'_, J> {
    fn stepped(&mut self, env: &J::Env) {
        self.failure = self.job.stepped(env).err();
    }

    fn progressed(&mut self, rollout: f64, minibatches: f64) -> ControlFlow<()> {
        if self.failure.is_some() {
            return ControlFlow::Break(());
        }
        let share = self.rollout_share * rollout + (1.0 - self.rollout_share) * minibatches;
        let steps = self.before.steps + (share * self.batch as f64) as u64;
        (self.report)(Progress { steps, solved: self.job.score()[0], ..self.before })
    }
}
