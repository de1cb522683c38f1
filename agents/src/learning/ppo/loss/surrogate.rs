//! What a minibatch's loss is made from.

use crate::learning::ppo::PpoConfig;
use crate::networks::policy::States;

pub(super) struct Surrogate<'a, T> {
    pub states: &'a States<T>,
    pub config: &'a PpoConfig,
    /// The samples in the whole minibatch.
    pub size: usize,
}

impl<T> Surrogate<'_, T> {
    /// Each sample's share of the loss, how far a value may move, and the weights of the value's loss
    /// and of the entropy.
    pub fn settings(&self) -> [f32; 4] {
        let PpoConfig { value_clip, value_coefficient, entropy_coefficient, .. } = *self.config;
        [1.0 / self.size as f64, value_clip, value_coefficient, entropy_coefficient]
            .map(|setting| setting as f32)
    }
}
