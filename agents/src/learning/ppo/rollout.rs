//! Collecting experience, and estimating its advantages.

use acgym_env::vector::{Batch, Recalled, VecEnv};
use rand::Rng;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::question::{Answer, Choice, Question};
use super::scaler::RewardScaler;
use super::stats::{Phase, PhaseTimer};
use super::table::StateTable;
use super::{PpoConfig, TimeLimit};
use crate::learning::TrainError;
use crate::networks::policy::Network;

/// One step of one environment, as the loss needs it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    /// The number of the state.
    pub state: u32,
    /// The position of the action among the state's legal ones.
    pub choice: u32,
    pub log_prob: f32,
    pub value: f32,
    pub advantage: f32,
    /// What the value is trained towards.
    pub target: f32,
    /// Whether it is from a path found earlier. Its advantage is then fixed, and not normalised.
    pub is_replayed: bool,
}

/// The latest rollout. Samples, rewards and ends are laid out `[step][env]`.
pub(super) struct Rollout<T> {
    pub table: StateTable<T>,
    pub samples: Vec<Sample>,
    rewards: Vec<f32>,
    ended: Vec<bool>,
}

impl<T: bytemuck::Pod + Send + Sync> Rollout<T> {
    pub fn new(observation_len: usize) -> Self {
        let table = StateTable::new(observation_len);
        Self { table, samples: Vec::new(), rewards: Vec::new(), ended: Vec::new() }
    }

    /// Replaces the rollout with a new one, advantages included. `stepped` hears of each step, and
    /// of the share of them that is done.
    pub fn collect<E: VecEnv<Token = T>>(
        &mut self,
        (env, scaler, rng): (&mut E, &mut RewardScaler, &mut impl Rng),
        network: &dyn Network<T>,
        config: &PpoConfig,
        timer: &mut PhaseTimer,
        mut stepped: impl FnMut(&E, f64) -> Result<(), TrainError>,
    ) -> Result<(), TrainError> {
        self.table.clear();
        self.samples.clear();
        self.rewards.clear();
        self.ended.clear();
        let envs = env.spec().envs;
        // The environments whose episodes the last step truncated, and their final states.
        let mut finals = Vec::new();
        for step in 0..config.rollout_steps {
            let first = self.samples.len();
            let draw = || Choice::Drawn(rng.random());
            for (state, Answer { action, value }) in
                self.observe(env.batch(), network, (&finals, config), draw)?
            {
                let (choice, log_prob) = action.ok_or(TrainError::NoLegalAction)?;
                let choice = choice as u32;
                self.samples.push(Sample { state, choice, log_prob, value, ..Sample::default() });
            }
            let actions = self.samples[first..].iter().map(|sample| {
                self.table.states().legal(sample.state as usize)[sample.choice as usize]
            });
            let actions: Vec<_> = actions.collect();
            timer.lap(Phase::Inference);

            let batch = env.step(&actions)?;
            self.rewards.extend_from_slice(batch.rewards());
            self.ended.extend((0..envs).map(|env| batch.ended(env)));
            scaler.scale(&mut self.rewards[first..], &self.ended[first..], config.gamma);
            stepped(env, (step + 1) as f64 / config.rollout_steps as f64)?;
            timer.lap(Phase::Environment);

            if config.time_limit == TimeLimit::Bootstrap {
                finals = self.truncated(env.batch(), network)?;
            }
        }
        let last = self.observe(env.batch(), network, (&finals, config), || Choice::ANY)?;
        timer.lap(Phase::Inference);

        let last_values = last.iter().map(|(_, answer)| answer.value).collect();
        estimate_advantages(&mut self.samples, &self.rewards, &self.ended, last_values, config);
        timer.lap(Phase::Advantages);
        Ok(())
    }

    /// Appends steps of the paths that `env` has kept, as if the policy had just taken them and
    /// done well. Their value is left to the rollouts: a path says little of what the policy earns.
    pub fn replay<E: VecEnv<Token = T>>(
        &mut self,
        env: &E,
        network: &dyn Network<T>,
        config: &PpoConfig,
        seed: u64,
    ) -> Result<(), TrainError> {
        let mut steps = Vec::new();
        env.recall(config.replay_steps, seed, &mut |Recalled { observation, legal, action }| {
            if let Ok(choice) = legal.binary_search(&action) {
                steps.push((self.table.insert(observation, legal), Choice::Given(choice)));
            }
        });
        for (&(state, _), Answer { action, value }) in
            steps.iter().zip(self.table.ask(network, &steps)?)
        {
            let (choice, log_prob) = action.ok_or(TrainError::NoLegalAction)?;
            self.samples.push(Sample {
                state,
                choice: choice as u32,
                log_prob,
                value,
                advantage: config.replay_advantage as f32,
                target: value,
                is_replayed: true,
            });
        }
        Ok(())
    }

    /// The number of each environment's state, and the network's answer to a `choice` there. In the
    /// same pass, the values of the last step's `finals` are added to its rewards.
    fn observe(
        &mut self,
        batch: &Batch<T>,
        network: &dyn Network<T>,
        (finals, config): (&[(usize, u32)], &PpoConfig),
        mut choice: impl FnMut() -> Choice,
    ) -> Result<Vec<(u32, Answer)>, TrainError> {
        let envs = batch.spec().envs;
        self.table.make_room(envs, (0..envs).map(|env| batch.legal_actions(env).len()).sum())?;
        let insert = |env| self.table.insert(batch.observation(env), batch.legal_actions(env));
        let mut questions: Vec<Question> = (0..envs).map(insert).map(|it| (it, choice())).collect();
        questions.extend(finals.iter().map(|&(_, state)| (state, Choice::ANY)));
        let answers = self.table.ask(network, &questions)?;
        for (&(env, _), answer) in finals.iter().zip(&answers[envs..]) {
            let at = self.rewards.len() - envs + env;
            self.rewards[at] += config.gamma as f32 * answer.value;
        }
        Ok(questions.iter().map(|question| question.0).zip(answers).take(envs).collect())
    }

    /// Each environment whose episode was truncated, and the number of its final observation.
    fn truncated(
        &mut self,
        batch: &Batch<T>,
        network: &dyn Network<T>,
    ) -> Result<Vec<(usize, u32)>, TrainError> {
        let envs = batch.spec().envs;
        let truncated = (0..envs).filter(|&env| batch.truncated()[env] && !batch.terminated()[env]);
        let insert = |env| Some((env, self.table.insert(batch.final_observation(env)?, &[])));
        let finals: Vec<_> = truncated.filter_map(insert).collect();
        // A GPU takes them in one pass with the states that follow.
        if network.runs_on_threads() {
            self.table.evaluate(network)?;
        }
        Ok(finals)
    }
}

/// Shuffles the samples in runs of up to `together` that share a state.
///
/// The limit keeps a state that most episodes pass through from filling a minibatch alone.
pub(super) fn shuffle(samples: &mut Vec<Sample>, together: usize, rng: &mut impl Rng) {
    samples.shuffle(rng);
    if together > 1 {
        samples.par_sort_by_key(|sample| sample.state);
        let states = samples.chunk_by(|a, b| a.state == b.state);
        let mut runs: Vec<&[Sample]> = states.flat_map(|state| state.chunks(together)).collect();
        runs.shuffle(rng);
        *samples = runs.concat();
    }
}

/// Over the samples that were played just now. The variance is the population's.
pub(super) fn mean_and_variance(samples: &[Sample], of: fn(&Sample) -> f32) -> (f64, f64) {
    let values = samples.iter().filter(|sample| !sample.is_replayed).map(of);
    let count = values.clone().count() as f64;
    let mean = values.clone().map(f64::from).sum::<f64>() / count;
    (mean, values.map(|value| (f64::from(value) - mean).powi(2)).sum::<f64>() / count)
}

/// Generalised advantage estimation, from the last step back to the first.
fn estimate_advantages(
    samples: &mut [Sample],
    rewards: &[f32],
    ended: &[bool],
    mut next_values: Vec<f32>,
    config: &PpoConfig,
) {
    let (envs, gamma, lambda) = (next_values.len(), config.gamma as f32, config.gae_lambda as f32);
    let mut next_advantages = vec![0.0; envs];
    for (at, sample) in samples.iter_mut().enumerate().rev() {
        let env = at % envs;
        let future = if ended[at] {
            0.0
        } else {
            gamma * (next_values[env] + lambda * next_advantages[env])
        };
        sample.target = rewards[at] + future;
        sample.advantage = sample.target - sample.value;
        (next_values[env], next_advantages[env]) = (sample.value, sample.advantage);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_keeps_every_sample_and_runs_of_one_state_together() {
        use rand::SeedableRng;
        let sample = |choice| Sample { state: choice % 100, choice, ..Sample::default() };
        let changes = [1, 4, 8].map(|together| {
            let mut samples: Vec<_> = (0..800).map(sample).collect();
            shuffle(
                &mut samples,
                together,
                &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0),
            );
            assert!(!samples.is_sorted_by_key(|sample| sample.state));
            let runs = samples.chunk_by(|a, b| a.state == b.state).count();
            samples.sort_by_key(|sample| sample.choice);
            assert!(samples.iter().map(|sample| sample.choice).eq(0..800));
            runs
        });
        assert!(matches!(changes, [750..=800, 190..=200, 100]), "{changes:?}");
    }

    #[test]
    fn advantages_stop_at_the_end_of_an_episode() {
        let config = PpoConfig { gamma: 0.5, gae_lambda: 0.5, ..PpoConfig::default() };
        let mut samples = [1.0, 1.0, 2.0, 2.0].map(|value| Sample { value, ..Sample::default() });
        estimate_advantages(
            &mut samples,
            &[3.0, 3.0, 4.0, 4.0],
            &[false, true, false, false],
            vec![8.0, 0.0],
            &config,
        );
        // In the first environment the errors are 3 + ½·2 − 1 = 3 and 4 + ½·8 − 2 = 6.
        assert_eq!(samples.map(|sample| sample.advantage), [3.0 + 6.0 / 4.0, 2.0, 6.0, 2.0]);
        assert_eq!(samples.map(|sample| sample.target), [5.5, 3.0, 8.0, 4.0]);
    }
}
