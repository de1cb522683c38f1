//! PPO in a run.

use std::ops::ControlFlow;

use acgym_env::AcEnv;
use acgym_env::vector::{Resumable, VecEnv};

use super::snapshot::PpoState;
use super::{Phase, Ppo, UpdateStats, Watcher};
use crate::learning::{Algorithm, Budget, Monitor, TrainError, Update};
use crate::networks::AnyPolicy;
use crate::networks::adam::Adam;
use crate::networks::policy::Policy;

impl Algorithm for Ppo<AcEnv, AnyPolicy> {
    type State = PpoState<<AcEnv as Resumable>::Snapshot>;

    fn budget(&self) -> Budget {
        self.limits()
    }

    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError> {
        self.monitored_update(monitor, Monitor::stepped)
    }

    fn optimiser(&mut self) -> &mut Adam {
        &mut self.adam
    }

    fn save(&self) -> Self::State {
        self.state()
    }

    fn restore(&mut self, state: Self::State) -> Result<(), TrainError> {
        self.restore_state(state)
    }
}

impl<E: VecEnv, P: Policy<Token = E::Token>> Ppo<E, P> {
    /// The steps in one update.
    fn batch(&self) -> u64 {
        (self.env.spec().envs * self.config.rollout_steps) as u64
    }

    pub(crate) fn limits(&self) -> Budget {
        let steps = self.config.total_steps.next_multiple_of(self.batch());
        Budget::steps(steps).with_seconds(self.config.max_seconds)
    }

    /// Makes an update, and calls `stepped` after each step of the environments.
    pub(crate) fn monitored_update<'a>(
        &mut self,
        monitor: &mut Monitor<'a>,
        stepped: impl FnMut(&mut Monitor<'a>, &E) -> Result<(), TrainError>,
    ) -> Result<Update, TrainError> {
        let (batch, rollout_share) = (self.batch(), self.rollout_share);
        let mut relay = Relay { monitor, stepped, batch, rollout_share, status: Ok(()) };
        let stats = self.update(&mut relay);
        relay.status?;
        let stats = stats?;
        let rollout =
            stats.phase_seconds(Phase::Environment) + stats.phase_seconds(Phase::Inference);
        self.rollout_share = rollout / stats.seconds();
        Ok(Update::new(batch, curves(&stats)))
    }
}

/// Passes what a [`Watcher`] hears on to a [`Monitor`].
struct Relay<'a, 'b, F> {
    monitor: &'a mut Monitor<'b>,
    stepped: F,
    batch: u64,
    rollout_share: f64,
    status: Result<(), TrainError>,
}

impl<'b, E, F> Watcher<E> for Relay<'_, 'b, F>
where
    F: FnMut(&mut Monitor<'b>, &E) -> Result<(), TrainError>,
{
    fn stepped(&mut self, env: &E) {
        self.status = (self.stepped)(self.monitor, env);
    }

    fn progressed(&mut self, rollout: f64, minibatches: f64) -> ControlFlow<()> {
        let share = self.rollout_share * rollout + (1.0 - self.rollout_share) * minibatches;
        let steps = (share * self.batch as f64) as u64;
        match self.status.is_ok() && self.monitor.reached(steps).is_ok() {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    }
}

fn curves(stats: &UpdateStats) -> [(&'static str, f64); 15] {
    [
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
