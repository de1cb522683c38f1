//! Saving PPO between two updates.

use acgym_env::vector::{Resumable, SnapshotMismatch};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::Ppo;
use super::scaler::RewardScaler;
use crate::learning::TrainError;
use crate::networks::policy::Policy;

/// All that a [`Ppo`] needs to go on, bit for bit, but the optimiser. `S` is its environments' snapshot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PpoState<S> {
    steps: u64,
    updates: u64,
    seconds: f64,
    rng: Xoshiro256PlusPlus,
    scaler: RewardScaler,
    env: S,
}

impl<E: Resumable, P: Policy<Token = E::Token>> Ppo<E, P> {
    pub(crate) fn state(&self) -> PpoState<E::Snapshot> {
        let Self { steps, updates, seconds, .. } = *self;
        let (rng, scaler, env) = (self.rng.clone(), self.scaler.clone(), self.env.snapshot());
        PpoState { steps, updates, seconds, rng, scaler, env }
    }

    pub(crate) fn restore_state(&mut self, state: PpoState<E::Snapshot>) -> Result<(), TrainError> {
        if !self.scaler.fits(&state.scaler) {
            return Err(SnapshotMismatch.into());
        }
        self.env.restore(state.env)?;
        (self.steps, self.updates, self.seconds) = (state.steps, state.updates, state.seconds);
        (self.rng, self.scaler) = (state.rng, state.scaler);
        Ok(())
    }
}
