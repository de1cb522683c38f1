//! The `[guide]` table.

use acgym_env::InvalidSetting;
use serde::{Deserialize, Serialize};

/// The settings of expert iteration. A *lesson* is one state of a proof, with its rivals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GuideConfig {
    /// The rows that starts are made from. Each dataset is drawn from equally often.
    pub datasets: Vec<String>,
    /// The share of new starts that are random presentations instead.
    pub random_share: f64,
    /// The share of games that start near an earlier start that was solved badly.
    pub hard_share: f64,
    /// The most letters in a start.
    pub max_length: usize,
    /// The games in an update.
    pub games: usize,
    /// The width of the beam.
    pub width: usize,
    /// A start with no proof of fewer moves is played again with a wider beam. One that needs half
    /// as many counts as solved badly.
    pub hard_moves: usize,
    /// The width of that one.
    pub hard_width: usize,
    /// The first weights: `random`, or those of the guide `built-in`, or of a model or a run.
    pub initial: String,
    /// The first so many lessons are played by the formula.
    pub warm_up: u64,
    /// Training stops at the first update that reaches this many lessons.
    pub total_steps: u64,
    /// It stops also at the first that reaches this many seconds.
    pub max_seconds: f64,
    /// The latest lessons, which minibatches are drawn from.
    pub buffer: usize,
    /// The lessons that are drawn for each new one.
    pub reuse: usize,
    /// The lessons in a minibatch.
    pub minibatch: usize,
    /// Adam's first step size. It falls linearly to zero at `total_steps`.
    pub learning_rate: f64,
}

impl Default for GuideConfig {
    fn default() -> Self {
        Self {
            datasets: vec!["ac19".into(), "ac1m".into()],
            random_share: 0.2,
            hard_share: 0.4,
            max_length: 40,
            games: 128,
            width: 24,
            hard_moves: 100,
            hard_width: 72,
            initial: "random".into(),
            warm_up: 15_000,
            total_steps: 1_000_000,
            max_seconds: f64::INFINITY,
            buffer: 150_000,
            reuse: 12,
            minibatch: 256,
            learning_rate: 4e-3,
        }
    }
}

impl GuideConfig {
    /// Adam's step size after so many lessons.
    pub(crate) fn learning_rate_at(&self, steps: u64) -> f64 {
        self.learning_rate * (1.0 - steps as f64 / self.total_steps as f64).max(0.0)
    }

    /// Checks that each setting is in range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("guide.random_share", self.random_share, 0.0..=1.0)?;
        InvalidSetting::check("guide.hard_share", self.hard_share, 0.0..=0.9)?;
        InvalidSetting::check("guide.max_length", self.max_length, 12..=63)?;
        InvalidSetting::check("guide.games", self.games, 1..=100_000)?;
        InvalidSetting::check("guide.width", self.width, 1..=10_000)?;
        InvalidSetting::check("guide.hard_moves", self.hard_moves, 1..=100_000)?;
        InvalidSetting::check("guide.hard_width", self.hard_width, 0..=10_000)?;
        InvalidSetting::check("guide.warm_up", self.warm_up, 0..=1 << 60)?;
        InvalidSetting::check("guide.total_steps", self.total_steps, 1..=1 << 60)?;
        InvalidSetting::check("guide.max_seconds", self.max_seconds, 0.0..=f64::INFINITY)?;
        InvalidSetting::check("guide.buffer", self.buffer, 1..=2_000_000)?;
        InvalidSetting::check("guide.reuse", self.reuse, 1..=1_000)?;
        InvalidSetting::check("guide.minibatch", self.minibatch, 1..=100_000)?;
        InvalidSetting::check("guide.learning_rate", self.learning_rate, 1e-12..=1.0)
    }
}
