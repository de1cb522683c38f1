//! What differs between the things that PPO can train.

use acgym_env::Presentation;
use acgym_env::vector::{Resumable, VecEnv};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::folder::Folder;
use super::learning::Scalars;
use super::{Notice, RunError, Summary};
use crate::config::{Config, Experiment};
use crate::policy::Policy;
use crate::ppo::Ppo;

/// The learner of a job.
pub(crate) type Learner<J> = Ppo<<J as Job>::Env, <J as Job>::Policy>;

/// Environments, a network, and a way to keep score.
pub(crate) trait Job: Sized + 'static {
    /// What episodes start from. A run stores it once.
    type Rows: Serialize + DeserializeOwned;
    type Env: Resumable;
    type Policy: Policy<Token = <Self::Env as VecEnv>::Token>;
    /// What the job has found so far. Each checkpoint stores it.
    type Solutions: Serialize + DeserializeOwned;

    /// The share of the first update's time that its rollout takes, roughly. Later ones are timed.
    const ROLLOUT_SHARE: f64;

    fn rows(
        experiment: &Experiment,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<Self::Rows, RunError>;

    /// The rows of `held_out.dataset`.
    fn held_out(_rows: &Self::Rows) -> &[Presentation] {
        &[]
    }

    fn new(experiment: &Experiment, rows: &Self::Rows) -> Result<(Self, Learner<Self>), RunError>;

    /// Counts the latest step of the environments.
    fn stepped(&mut self, env: &Self::Env) -> Result<(), RunError>;

    /// The job's own curves, since the last call.
    fn take_scalars(&mut self, ppo: &Learner<Self>) -> Result<Scalars, RunError>;

    /// How many benchmark rows are solved, and how many there are.
    fn score(&self) -> [usize; 2];

    fn solutions(&self) -> Self::Solutions;

    /// Takes up saved solutions, if they are sound.
    fn restore(&mut self, solutions: Self::Solutions) -> bool;

    /// Writes the model and any other results, and adds to the summary.
    fn write_results(
        &self,
        folder: &Folder,
        config: &Config,
        ppo: &Learner<Self>,
        summary: &mut Summary,
    ) -> Result<(), RunError>;
}
