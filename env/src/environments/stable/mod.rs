//! The environment of stable moves, in which the rank changes.

mod reward;
mod rules;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::reward::StableReward;
pub use self::rules::StableRules;
pub(crate) use self::rules::StableSettings;
use crate::reward::RewardConfig;
use crate::starts::{Start, Starts, Tally};
use crate::vector::{Action, Batch, Resumable, Slot, SnapshotMismatch, Spec, StepError, VecEnv};
use crate::{
    Balanced, EnvConfig, InvalidSetting, Proof, ProofKind, StableMove, Unplayable, VerifyError,
};

/// A thread takes this many environments at a time.
const GROUP: usize = 128;

/// Presentations of any rank to take to the empty one, as a [`VecEnv`].
///
/// - **Observation**: `max_rank · L` tokens, each relator padded with zeros.
/// - **Actions**: the 257 [`StableMove`]s. Those that name a relator or a generator beyond the rank,
///   or would take the rank over `max_rank`, are masked. One that is not legal is a no-op.
/// - **Reward**: one of those that depend on the length alone.
/// - **Episode end**: terminated at the empty presentation; truncated at `max_steps`.
///
/// ```
/// use acgym_env::starts::Starts;
/// use acgym_env::vector::VecEnv;
/// use acgym_env::{ActionSpace, Balanced, EnvConfig, StableEnv};
///
/// let mut config = EnvConfig::default();
/// (config.action_space, config.num_envs) = (ActionSpace::Stable, 1);
/// let start = Balanced::from_letters(["xy", "y"]).unwrap();
/// let mut env = StableEnv::new(&config, &Default::default(), Starts::pinned(vec![start]))?;
/// for action in [3, 16, 15] {
///     env.step(&[action])?;
/// }
/// assert_eq!(env.finished()[0].certify()?.moves().len(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct StableEnv {
    rules: StableRules,
    max_steps: u32,
    reward: StableReward,
    starts: Starts<Balanced>,
    rng: Xoshiro256PlusPlus,
    running: Vec<StableEpisode>,
    finished: Vec<StableEpisode>,
    noops: usize,
    batch: Batch<i8>,
}

/// An episode, running or finished. No-ops count as steps, and leave no other trace.
#[derive(Clone, Debug, PartialEq)]
pub struct StableEpisode {
    course: Course,
    /// The first presentation, and the one after each action.
    states: Vec<Balanced>,
}

/// What a snapshot keeps of an episode: replaying the actions gives the rest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Course {
    start: Start,
    steps: u32,
    total_reward: f32,
    actions: Vec<Action>,
}

impl StableEpisode {
    fn new((start, first): (Start, Balanced)) -> Self {
        Self {
            course: Course { start, steps: 0, total_reward: 0.0, actions: Vec::new() },
            states: vec![first],
        }
    }

    /// Takes an action, and says whether it changed the presentation.
    fn advance(&mut self, rules: &StableRules, action: Action) -> bool {
        let mut next = self.state().clone();
        let has_moved = rules.apply(&mut next, action) && next != *self.state();
        if has_moved {
            self.states.push(next);
            self.course.actions.push(action);
        }
        has_moved
    }

    /// The row that the episode started from.
    pub fn start(&self) -> Start {
        self.course.start
    }

    /// The latest presentation.
    pub fn state(&self) -> &Balanced {
        &self.states[self.states.len() - 1]
    }

    /// Whether that is the empty one.
    pub fn is_solved(&self) -> bool {
        self.state().rank() == 0
    }

    /// The number of steps, no-ops included.
    pub fn steps(&self) -> u32 {
        self.course.steps
    }

    /// The sum of the rewards.
    pub fn total_reward(&self) -> f32 {
        self.course.total_reward
    }

    /// The actions that changed the presentation.
    pub fn actions(&self) -> &[Action] {
        &self.course.actions
    }

    /// Replays those actions as a stable proof of the first presentation.
    pub fn certify(&self) -> Result<Proof, VerifyError> {
        let moves = self.actions().iter().copied().filter_map(StableMove::from_id).collect();
        Proof::new(&self.states[0], moves, ProofKind::Stable)
    }
}

impl StableEnv {
    /// Builds the environments, reset with seed 0. [`StableRules::admit`] must take every start.
    pub fn new(
        config: &EnvConfig,
        reward: &RewardConfig,
        starts: Starts<Balanced>,
    ) -> Result<Self, InvalidSetting> {
        let (rules, reward) = (StableRules::new(config)?, StableReward::new(reward)?);
        starts.check(config.num_envs, |start| rules.admit(start).is_ok())?;
        let (envs, observation_len) = (config.num_envs, rules.observation_len());
        let mut env = Self {
            rules,
            max_steps: config.max_steps,
            reward,
            starts,
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            running: Vec::new(),
            finished: Vec::new(),
            noops: 0,
            batch: Batch::new(Spec { envs, observation_len, actions: StableMove::COUNT }),
        };
        env.reset(0);
        Ok(env)
    }

    /// The rules of the game.
    pub fn rules(&self) -> &StableRules {
        &self.rules
    }

    /// The episode under way in each environment.
    pub fn running(&self) -> &[StableEpisode] {
        &self.running
    }

    /// The episodes that the latest step ended, in the order of their environments.
    pub fn finished(&self) -> &[StableEpisode] {
        &self.finished
    }

    /// How many actions of the latest step left their presentation as it was.
    pub fn noops(&self) -> usize {
        self.noops
    }

    /// See [`AcEnv::begin_at`](crate::AcEnv::begin_at).
    #[doc(hidden)]
    pub fn begin_at(&mut self, env: usize, presentation: &Balanced) -> Result<(), Unplayable> {
        self.rules.admit(presentation)?;
        self.running[env] = StableEpisode::new((self.running[env].start(), presentation.clone()));
        show(&self.rules, presentation, &mut self.batch.slot(env));
        Ok(())
    }

    /// Takes up these episodes, as if no step had led to them.
    fn begin(&mut self, running: Vec<StableEpisode>) {
        (self.running, self.finished, self.noops) = (running, Vec::new(), 0);
        for (env, episode) in self.running.iter().enumerate() {
            let mut slot = self.batch.slot(env);
            (*slot.reward, *slot.terminated, *slot.truncated) = (0.0, false, false);
            show(&self.rules, episode.state(), &mut slot);
        }
    }
}

fn show(rules: &StableRules, at: &Balanced, slot: &mut Slot<'_, i8>) {
    rules.observe(at, slot.observation);
    rules.list_legal(at, slot.legal);
}

impl VecEnv for StableEnv {
    type Token = i8;

    fn reset(&mut self, seed: u64) -> &Batch<i8> {
        self.rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        self.starts.forget();
        let draws = (0..self.spec().envs).map(|env| self.starts.draw(env, &mut self.rng));
        let running = draws.map(StableEpisode::new).collect();
        self.begin(running);
        &self.batch
    }

    fn step(&mut self, actions: &[Action]) -> Result<&Batch<i8>, StepError> {
        self.spec().check(actions)?;
        let Self { rules, reward, max_steps, batch, running, .. } = self;
        let play =
            |(mut slot, (episode, &action)): (Slot<'_, i8>, (&mut StableEpisode, &Action))| {
                let has_moved = episode.advance(rules, action);
                *slot.reward = reward.of(&episode.states, has_moved);
                episode.course.steps += 1;
                episode.course.total_reward += *slot.reward;
                *slot.terminated = episode.is_solved();
                *slot.truncated = !episode.is_solved() && episode.steps() >= *max_steps;
                show(rules, episode.state(), &mut slot);
                usize::from(!has_moved)
            };
        let groups =
            (batch.par_slots(GROUP), running.par_chunks_mut(GROUP), actions.par_chunks(GROUP));
        let noops = groups.into_par_iter().map(|(slots, episodes, actions)| {
            slots.zip(episodes.iter_mut().zip(actions)).map(play).sum::<usize>()
        });
        self.noops = noops.sum();

        self.finished.clear();
        for (env, episode) in self.running.iter_mut().enumerate() {
            if self.batch.ended(env) {
                self.starts.record(episode.start(), episode.is_solved());
                let next = StableEpisode::new(self.starts.draw(env, &mut self.rng));
                self.finished.push(std::mem::replace(episode, next));
                let mut slot = self.batch.slot(env);
                slot.final_observation.copy_from_slice(slot.observation);
                show(&self.rules, episode.state(), &mut slot);
            }
        }
        Ok(&self.batch)
    }

    fn batch(&self) -> &Batch<i8> {
        &self.batch
    }
}

/// The saved form of a [`StableEnv`]: its generator, its episodes and its sampler's counts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StableSnapshot {
    rng: Xoshiro256PlusPlus,
    episodes: Vec<Course>,
    tallies: [Vec<(usize, Tally)>; 2],
}

impl Resumable for StableEnv {
    type Snapshot = StableSnapshot;

    fn snapshot(&self) -> StableSnapshot {
        let episodes = self.running.iter().map(|episode| episode.course.clone()).collect();
        StableSnapshot { rng: self.rng.clone(), episodes, tallies: self.starts.tallies() }
    }

    fn restore(&mut self, snapshot: StableSnapshot) -> Result<(), SnapshotMismatch> {
        let StableSnapshot { rng, episodes, tallies: [pinned, sampled] } = snapshot;
        let replay = |course: Course| {
            let mut episode = StableEpisode::new((course.start, self.starts.state(course.start)?));
            let is_legal =
                course.actions.iter().all(|&action| episode.advance(&self.rules, action));
            (is_legal && !episode.is_solved()).then_some(StableEpisode { course, ..episode })
        };
        let running = episodes.into_iter().map(replay).collect::<Option<Vec<_>>>();
        let running =
            running.filter(|it| it.len() == self.running.len()).ok_or(SnapshotMismatch)?;
        self.starts.restore([&pinned, &sampled])?;
        self.rng = rng;
        self.begin(running);
        Ok(())
    }
}
