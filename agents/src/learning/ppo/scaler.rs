//! Divides rewards by the running deviation of the discounted return.

use serde::{Deserialize, Serialize};

use super::RewardScaling;

/// Welford's running mean and variance.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Moments {
    count: f64,
    mean: f64,
    variance: f64,
}

impl Moments {
    /// A faint prior of variance 1, so that the first reward is not divided by zero.
    const PRIOR: Self = Self { count: 1e-4, mean: 0.0, variance: 1.0 };

    fn add(&mut self, value: f64) {
        let before = value - self.mean;
        self.count += 1.0;
        self.mean += before / self.count;
        self.variance += (before * (value - self.mean) - self.variance) / self.count;
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct RewardScaler {
    returns: Vec<f64>,
    /// One for each environment, one for all, or none.
    moments: Vec<Moments>,
}

impl RewardScaler {
    pub fn new(scaling: RewardScaling, envs: usize) -> Self {
        let count = match scaling {
            RewardScaling::PerEnv => envs,
            RewardScaling::Shared => 1,
            RewardScaling::None => 0,
        };
        Self { returns: vec![0.0; envs], moments: vec![Moments::PRIOR; count] }
    }

    pub fn fits(&self, other: &Self) -> bool {
        (self.returns.len(), self.moments.len()) == (other.returns.len(), other.moments.len())
    }

    /// Scales one step's rewards in place. As in the paper's code, the return starts again *with*
    /// the reward that ends an episode.
    pub fn scale(&mut self, rewards: &mut [f32], ended: &[bool], gamma: f64) {
        let count = self.moments.len();
        if count == 0 {
            return;
        }
        for (env, discounted) in self.returns.iter_mut().enumerate() {
            *discounted =
                if ended[env] { 0.0 } else { gamma * *discounted } + f64::from(rewards[env]);
            self.moments[env % count].add(*discounted);
        }
        for (env, reward) in rewards.iter_mut().enumerate() {
            *reward /= (self.moments[env % count].variance + 1e-8).sqrt() as f32;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deviations_are_per_environment_or_shared() {
        let last = |scaling| {
            let mut scaler = RewardScaler::new(scaling, 2);
            // The returns are 2 and then 5 in one environment, and 10 and then 30 in the other.
            scaler.scale(&mut [2.0, 10.0], &[false, false], 0.5);
            let mut rewards = [4.0, 30.0];
            scaler.scale(&mut rewards, &[false, true], 0.5);
            rewards
        };
        let shared = 119.1875f32.sqrt();
        for (scaling, expected) in [
            (RewardScaling::PerEnv, [4.0 / 1.5, 30.0 / 10.0]),
            (RewardScaling::Shared, [4.0 / shared, 30.0 / shared]),
            (RewardScaling::None, [4.0, 30.0]),
        ] {
            let got = last(scaling);
            assert!(
                (0..2).all(|env| (got[env] - expected[env]).abs() < 2e-3),
                "{scaling:?}: {got:?}"
            );
        }
    }
}
