//! PPO on the Andrews–Curtis environment, as a config describes it. Nothing here touches the disk.

use std::ops::ControlFlow;

use acgym_env::{AcEnv, CertifyError};
use candle_core::Device;

use super::rows::StartRows;
use super::scoreboard::Scoreboard;
use super::{Progress, RunError};
use crate::config::{Config, DeviceKind, Experiment};
use crate::drt::Drt;
use crate::ppo::{Phase, Ppo, UpdateStats, Watcher};

pub(crate) struct Trainer {
    pub(super) config: Config,
    pub(crate) ppo: Ppo<AcEnv, Drt>,
    pub(super) scoreboard: Scoreboard,
}

impl Trainer {
    pub fn new(experiment: &Experiment, rows: &StartRows) -> Result<Self, RunError> {
        let config = experiment.config();
        let blame = |error| experiment.blame(&error);
        let env = rows.environments(experiment)?;
        let drt = Drt::new(&config.model, &config.env, config.kernels).map_err(blame)?;
        let device = match config.device {
            DeviceKind::Cpu => Device::Cpu,
        };
        let ppo = Ppo::new(&config.ppo, env, drt, config.seed, &device)?;
        Ok(Self { config: config.clone(), ppo, scoreboard: Scoreboard::new(rows.pinned.clone()) })
    }

    /// Makes one update, and returns its point on each curve.
    pub fn update(
        &mut self,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Vec<(&'static str, f64)>, RunError> {
        let mut lookout = Lookout {
            before: self.progress(),
            batch: self.batch(),
            scoreboard: &mut self.scoreboard,
            report,
            failure: None,
        };
        let stats = self.ppo.update(&mut lookout);
        if let Some(failure) = lookout.failure {
            return Err(RunError::Certificate(failure));
        }
        let mut scalars = learning_scalars(&stats?, self.batch());
        scalars.extend(self.scoreboard.take_scalars());
        Ok(scalars)
    }

    /// The steps in one update.
    fn batch(&self) -> u64 {
        (self.config.env.num_envs * self.config.ppo.rollout_steps) as u64
    }

    pub(super) fn progress(&self) -> Progress {
        Progress {
            steps: self.ppo.steps(),
            total_steps: self.config.ppo.total_steps.next_multiple_of(self.batch()),
            solved: self.scoreboard.solved(),
            benchmark_rows: self.scoreboard.best().len(),
        }
    }
}

fn learning_scalars(stats: &UpdateStats, batch: u64) -> Vec<(&'static str, f64)> {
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
struct Lookout<'a> {
    before: Progress,
    batch: u64,
    scoreboard: &'a mut Scoreboard,
    report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    failure: Option<CertifyError>,
}

impl Watcher<AcEnv> for Lookout<'_> {
    fn stepped(&mut self, env: &AcEnv) {
        self.failure = self.scoreboard.record(env).err();
    }

    fn progressed(&mut self, share: f64) -> ControlFlow<()> {
        if self.failure.is_some() {
            return ControlFlow::Break(());
        }
        let steps = self.before.steps + (share * self.batch as f64) as u64;
        (self.report)(Progress { steps, solved: self.scoreboard.solved(), ..self.before })
    }
}
