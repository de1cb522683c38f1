//! What an update reports.

use std::time::Instant;

/// Means over the samples of an update.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Losses {
    /// What is minimised: the next three, with their coefficients.
    pub total: f64,
    /// The clipped surrogate loss.
    pub policy: f64,
    /// Half the squared error of the value, or of the clipped value if that is larger.
    pub value: f64,
    /// The entropy of the policy, in nats.
    pub entropy: f64,
    /// The divergence from the rollout's policy, estimated as `−log ratio`.
    pub old_approx_kl: f64,
    /// The same, estimated as `ratio − 1 − log ratio`.
    pub approx_kl: f64,
    /// The share of samples whose ratio is outside the clip range.
    pub clip_fraction: f64,
}

impl Losses {
    pub(super) fn add(&mut self, other: &Self, weight: f64) {
        self.total += weight * other.total;
        self.policy += weight * other.policy;
        self.value += weight * other.value;
        self.entropy += weight * other.entropy;
        self.old_approx_kl += weight * other.old_approx_kl;
        self.approx_kl += weight * other.approx_kl;
        self.clip_fraction += weight * other.clip_fraction;
    }

    pub(super) fn curves(&self) -> [(&'static str, f64); 6] {
        [
            ("losses/policy_loss", self.policy),
            ("losses/value_loss", self.value),
            ("losses/entropy", self.entropy),
            ("losses/old_approx_kl", self.old_approx_kl),
            ("losses/approx_kl", self.approx_kl),
            ("losses/clipfrac", self.clip_fraction),
        ]
    }
}

/// A part of an update that is timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// Stepping the environments, and watching them.
    Environment,
    /// Evaluating the network and drawing actions, during the rollout.
    Inference,
    /// Estimating advantages.
    Advantages,
    /// The forward and backward passes of the minibatches.
    Gradient,
    /// Clipping and Adam.
    Optimiser,
}

/// Splits the time since it was made among the phases.
#[derive(Clone, Debug)]
pub(super) struct PhaseTimer {
    last: Instant,
    seconds: [f64; 5],
}

impl PhaseTimer {
    pub fn start() -> Self {
        Self { last: Instant::now(), seconds: [0.0; 5] }
    }

    /// Gives `phase` the time since the last lap.
    pub fn lap(&mut self, phase: Phase) {
        let now = Instant::now();
        self.seconds[phase as usize] +=
            (now - std::mem::replace(&mut self.last, now)).as_secs_f64();
    }

    pub fn seconds(&self, phase: Phase) -> f64 {
        self.seconds[phase as usize]
    }

    pub fn total(&self) -> f64 {
        self.seconds.iter().sum()
    }

    pub fn curves(&self) -> [(&'static str, f64); 5] {
        [
            ("time/environment", self.seconds(Phase::Environment)),
            ("time/inference", self.seconds(Phase::Inference)),
            ("time/advantages", self.seconds(Phase::Advantages)),
            ("time/gradient", self.seconds(Phase::Gradient)),
            ("time/optimiser", self.seconds(Phase::Optimiser)),
        ]
    }
}
