//! PPO in a run.

use acgym_env::vector::VecEnv;
use acgym_env::{AcEnv, AcSnapshot, Position};

use super::Ppo;
use super::snapshot::PpoState;
use crate::learning::{Algorithm, Budget, Monitor, TrainError, Update};
use crate::networks::AnyPolicy;
use crate::networks::adam::Adam;
use crate::networks::policy::Policy;

impl<S: Position> Algorithm for Ppo<AcEnv<S>, AnyPolicy> {
    type State = PpoState<AcSnapshot<S>>;

    fn budget(&self) -> Budget {
        self.limits()
    }

    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError> {
        Ppo::update(self, monitor, |monitor, env| monitor.stepped(env))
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
    pub(crate) fn limits(&self) -> Budget {
        let batch = (self.env.spec().envs * self.config.rollout_steps) as u64;
        let steps = self.config.total_steps.next_multiple_of(batch);
        Budget::steps(steps).with_seconds(self.config.max_seconds)
    }
}
