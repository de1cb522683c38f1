//! PPO on a job, as a config describes it. Nothing here touches the disk.

use std::ops::ControlFlow;

use acgym_env::vector::{Resumable, SnapshotMismatch};

use super::checkpoint::Checkpoint;
use super::job::{Job, Learner, Scalars};
use super::{Progress, RunError};
use crate::config::{Config, Experiment};
use crate::ppo::{Phase, PpoError, UpdateStats, Watcher};

type CheckpointOf<J> = Checkpoint<<<J as Job>::Env as Resumable>::Snapshot, <J as Job>::Solutions>;

pub(crate) struct Trainer<J: Job> {
    pub(super) config: Config,
    pub(super) ppo: Learner<J>,
    pub(super) job: J,
    /// The share of the latest update's time that its rollout took.
    rollout_share: f64,
}

impl<J: Job> Trainer<J> {
    pub fn new(experiment: &Experiment, rows: &J::Rows) -> Result<Self, RunError> {
        let (job, ppo) = J::new(experiment, rows)?;
        Ok(Self { config: experiment.config().clone(), ppo, job, rollout_share: J::ROLLOUT_SHARE })
    }

    /// Makes one update, and returns its point on each curve.
    pub fn update(
        &mut self,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Scalars, RunError> {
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

    pub(super) fn capture(&self) -> Result<CheckpointOf<J>, PpoError> {
        let (config, solutions) = (self.config.to_toml(), self.job.solutions());
        Ok(Checkpoint { config, learner: self.ppo.snapshot()?, solutions })
    }

    pub(super) fn rewind(&mut self, checkpoint: CheckpointOf<J>) -> Result<(), PpoError> {
        self.ppo.restore(checkpoint.learner)?;
        if self.job.restore(checkpoint.solutions) { Ok(()) } else { Err(SnapshotMismatch.into()) }
    }

    /// The steps in one update.
    fn batch(&self) -> u64 {
        (self.config.env.num_envs * self.config.ppo.rollout_steps) as u64
    }

    pub(super) fn progress(&self) -> Progress {
        let [solved, benchmark_rows] = self.job.score();
        Progress {
            steps: self.ppo.steps(),
            total_steps: self.config.ppo.total_steps.next_multiple_of(self.batch()),
            solved,
            benchmark_rows,
        }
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
    report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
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
