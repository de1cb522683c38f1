//! Saving a learner between two updates.

use acgym_env::vector::{Resumable, SnapshotMismatch};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::scaler::RewardScaler;
use super::{Ppo, PpoError};
use crate::policy::Policy;

/// All that a [`Ppo`] needs to go on, bit for bit. `S` is its environments' snapshot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot<S> {
    /// The weights, and Adam's two moments. A checkpoint takes them out to store them as tensors.
    pub(crate) tensors: [Vec<f32>; 3],
    pub(crate) steps: u64,
    updates: u64,
    seconds: f64,
    adam_steps: u64,
    rng: Xoshiro256PlusPlus,
    scaler: RewardScaler,
    env: S,
}

impl<E: Resumable, P: Policy<Token = E::Token>> Ppo<E, P> {
    /// Saves the weights, the optimiser, the generator, the reward scaling and the environments.
    pub fn snapshot(&self) -> Result<Snapshot<E::Snapshot>, PpoError> {
        let (tensors, adam_steps) = self.adam.save(&self.weights)?;
        Ok(Snapshot {
            tensors,
            steps: self.steps,
            updates: self.updates,
            seconds: self.seconds,
            adam_steps,
            rng: self.rng.clone(),
            scaler: self.scaler.clone(),
            env: self.env.snapshot(),
        })
    }

    /// Goes back to a snapshot of a learner with the same settings.
    pub fn restore(&mut self, snapshot: Snapshot<E::Snapshot>) -> Result<(), PpoError> {
        let sized = snapshot.tensors.iter().all(|tensor| tensor.len() == self.weights.elem_count());
        if !sized || !self.scaler.fits(&snapshot.scaler) {
            return Err(SnapshotMismatch.into());
        }
        self.env.restore(snapshot.env)?;
        self.adam.restore(&self.weights, snapshot.tensors, snapshot.adam_steps)?;
        (self.steps, self.updates, self.seconds) =
            (snapshot.steps, snapshot.updates, snapshot.seconds);
        (self.rng, self.scaler) = (snapshot.rng, snapshot.scaler);
        Ok(())
    }
}
