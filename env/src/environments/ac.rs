//! The Andrews–Curtis environment.

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::actions::registry::action_space;
use super::memory::Memory;
use super::step::{GROUP, Game, Stepper};
use crate::reward::{Reward, RewardFunction, Steps};
use crate::starts::Starts;
use crate::vector::{
    Action, Batch, LegalList, Recalled, Resumable, Slot, SnapshotMismatch, Spec, StepError, VecEnv,
};
use crate::{
    AcSnapshot, Balanced, EnvConfig, Episode, InvalidSetting, Position, Rules, State, Unplayable,
};

/// Presentations to trivialise, as a [`VecEnv`].
///
/// - **Observation**: each relator, padded with zeros to `L` tokens; `x X y Y` are `1 -1 2 -2`.
/// - **Actions**: see [`EnvConfig::action_space`]. One that is not legal is a no-op.
/// - **Reward**: any [`Reward`].
/// - **Episode end**: terminated at a [goal](Rules::is_goal) or when no action is legal; truncated
///   at `max_steps`.
///
/// Environments step in parallel, in fixed groups. The sampler hears of ended episodes in the order
/// of their environments, so the results are the same on any number of threads.
pub struct AcEnv<S = State> {
    game: Game<S>,
    stepper: Arc<dyn Stepper<S>>,
    function: Option<RewardFunction>,
    starts: Starts<S>,
    memory: Option<Memory<S>>,
    /// How many environments start midway, the last ones, and the steps of their episodes.
    exploring: (usize, u32),
    rng: Xoshiro256PlusPlus,
    running: Vec<Episode<S>>,
    /// The first `finished_len` ended in the latest step; the rest are spare buffers.
    finished: Vec<Episode<S>>,
    finished_len: usize,
    noops: usize,
    batch: Batch<i8>,
}

/// The environment of stable moves, in which the rank changes and the goal is the empty presentation.
///
/// ```
/// use acgym_env::reward::Sparse;
/// use acgym_env::starts::Starts;
/// use acgym_env::vector::VecEnv;
/// use acgym_env::{Balanced, EnvConfig, StableEnv};
///
/// let mut config = EnvConfig::default();
/// (config.action_space, config.num_envs) = ("stable".into(), 1);
/// let start = Balanced::from_letters(["xy", "y"]).unwrap();
/// let starts = Starts::pinned(vec![start.clone()]);
/// let mut env = StableEnv::new(&config, Box::new(Sparse { bonus: 1.0 }), starts)?;
/// for action in [3, 16, 15] {
///     env.step(&[action])?;
/// }
/// assert_eq!(env.rules().prove(start, env.finished()[0].actions())?.moves().len(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub type StableEnv = AcEnv<Balanced>;

impl<S: Position> AcEnv<S> {
    /// Builds the environments, reset with seed 0. The start states come from [`Rules::start`].
    pub fn new(
        config: &EnvConfig,
        reward: Box<dyn Reward<S>>,
        starts: Starts<S>,
    ) -> Result<Self, InvalidSetting> {
        let stepper = action_space(config)?;
        let rules =
            Rules::with(stepper.clone(), config)?.ending_at_primitive(reward.ends_at_primitive());
        if reward.counts_moves() && rules.ends_at_primitive() {
            let cause = "counts moves, but with env.automorphisms a step has no number of them";
            return Err(InvalidSetting::new("reward.kind", cause));
        }
        if reward.counts_moves() && rules.least_renaming {
            let cause = "counts moves, which env.least_renaming hides";
            return Err(InvalidSetting::new("reward.kind", cause));
        }
        starts
            .check(config.num_envs, |state| state.is_first(&rules) && rules.admit(state).is_ok())?;
        let (observation_len, actions) = (rules.observation_len(), rules.action_count());
        let mut env = Self {
            game: Game { rules, reward, max_steps: config.max_steps },
            stepper,
            function: None,
            starts,
            memory: None,
            exploring: (0, 0),
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            running: Vec::new(),
            finished: Vec::new(),
            finished_len: 0,
            noops: 0,
            batch: Batch::new(Spec { envs: config.num_envs, observation_len, actions }),
        };
        env.reset(0);
        Ok(env)
    }

    /// Makes it keep the shortest path that its episodes find from each pinned row, for
    /// [`recall`](VecEnv::recall).
    ///
    /// While some pinned row has no path, the last `exploring_envs` environments start
    /// [midway](crate::starts::Start::Midway), and play on for at most `exploring_steps`.
    pub fn remembering(
        self,
        exploring_envs: usize,
        exploring_steps: u32,
    ) -> Result<Self, InvalidSetting> {
        let (envs, needed) = (self.spec().envs, self.starts.envs_needed());
        if exploring_envs > envs - needed {
            let cause = format!(
                "is {exploring_envs}, but the pinned rows and the dataset need {needed} of the \
                 {envs} in env.num_envs"
            );
            return Err(InvalidSetting::new("starts.exploring_envs", cause));
        }
        let memory = Some(Memory::new(self.starts.pinned_rows()));
        Ok(Self { memory, exploring: (exploring_envs, exploring_steps), ..self })
    }

    /// Adds what `function` gives, if there is one, to every step's rewards.
    #[must_use]
    pub fn paid_by(self, function: Option<RewardFunction>) -> Self {
        Self { function, ..self }
    }

    /// How many pinned rows it has a path from, if it is [`remembering`](Self::remembering) them.
    pub fn paths_found(&self) -> Option<usize> {
        self.memory.as_ref().map(Memory::paths)
    }

    /// The rules of the game.
    pub fn rules(&self) -> &Rules<S> {
        &self.game.rules
    }

    /// The episode under way in each environment.
    pub fn running(&self) -> &[Episode<S>] {
        &self.running
    }

    /// The episodes that the latest step ended, in the order of their environments.
    pub fn finished(&self) -> &[Episode<S>] {
        &self.finished[..self.finished_len]
    }

    /// How many actions of the latest step left their state as it was.
    pub fn noops(&self) -> usize {
        self.noops
    }

    /// Drops the episode under way in `env`, and begins one at `presentation`. It is for
    /// a caller that chooses every start itself, as the Python package does: the
    /// episode keeps the dropped one's [`Start`](crate::starts::Start), so no snapshot of it can be
    /// restored.
    pub fn begin_at(&mut self, env: usize, presentation: &Balanced) -> Result<(), Unplayable> {
        let (state, episode) = (self.game.rules.start(presentation)?, &mut self.running[env]);
        episode.restart(episode.start(), state);
        show(&self.game.rules, episode, &mut self.batch.slot(env));
        Ok(())
    }

    /// Takes up these episodes, as if no step had led to them.
    fn begin(&mut self, running: Vec<Episode<S>>) {
        (self.running, self.finished_len, self.noops) = (running, 0, 0);
        for (env, episode) in self.running.iter().enumerate() {
            let mut slot = self.batch.slot(env);
            (*slot.reward, *slot.terminated, *slot.truncated) = (0.0, false, false);
            show(&self.game.rules, episode, &mut slot);
        }
    }

    /// Tells of the first step that was not made because its reward is not finite.
    fn check_rewards(&self, actions: &[Action]) -> Result<(), StepError> {
        let rewards = self.batch.rewards();
        // With no early exit, this is vectorised.
        if rewards.iter().fold(true, |all, reward| all & reward.is_finite()) {
            return Ok(());
        }
        let env = rewards.iter().take_while(|reward| reward.is_finite()).count();
        let (episode, action) = (&self.running[env], actions[env]);
        let (before, step) = (episode.position(), episode.steps() + 1);
        let after = self.game.rules.apply(before, action).unwrap_or_else(|| before.clone());
        Err(StepError::NotFinite(format!(
            "at step {step} of an episode, where action {action} leads from ({before}) to ({after})"
        )))
    }

    /// Adds the function's rewards, while the batch still shows where the step has led.
    fn pay(&mut self, before: Option<Vec<i8>>, actions: &[Action]) -> Result<(), StepError> {
        let Some((function, before)) = self.function.as_ref().zip(before) else { return Ok(()) };
        let (after, width) = (self.batch.observations().to_vec(), self.spec().observation_len);
        let noop = before.chunks(width).zip(after.chunks(width)).map(|(a, b)| a == b).collect();
        let solved = self.running.iter().map(Episode::is_solved).collect();
        let steps = Steps { before, actions: actions.to_vec(), after, solved, noop };
        for (env, reward) in function.call(steps)?.into_iter().enumerate() {
            *self.batch.slot(env).reward += reward;
            self.running[env].pay(reward);
        }
        Ok(())
    }

    /// Moves the episodes that have ended to `finished`, and leaves spare ones in their place.
    fn retire(&mut self) {
        self.finished_len = 0;
        for env in (0..self.running.len()).filter(|&env| self.batch.ended(env)) {
            let episode = &mut self.running[env];
            self.starts.record(episode.start(), episode.is_solved());
            if let Some(memory) = &mut self.memory {
                memory.record(episode, &self.game.rules, self.exploring.0 > 0);
            }
            if self.finished_len == self.finished.len() {
                self.finished.push(Episode::new(episode.start(), episode.state()));
            }
            std::mem::swap(episode, &mut self.finished[self.finished_len]);
            self.finished_len += 1;
        }
    }

    /// Starts an episode wherever one has ended.
    fn restart(&mut self) {
        let (rules, starts, seed) = (&self.game.rules, &self.starts, self.rng.random::<u64>());
        let groups = self.batch.par_slots(GROUP).zip(self.running.par_chunks_mut(GROUP));
        // A few restarts are done sooner than another thread could be handed them.
        let groups = groups.with_min_len(if self.finished_len < GROUP { usize::MAX } else { 1 });
        groups.enumerate().for_each(|(group, (slots, episodes))| {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed.wrapping_add(group as u64));
            for (env, (mut slot, episode)) in (group * GROUP..).zip(slots.zip(episodes)) {
                if *slot.terminated | *slot.truncated {
                    let (start, state) = starts.draw(env, &mut rng);
                    episode.restart(start, state);
                    slot.final_observation.copy_from_slice(slot.observation);
                    show(rules, episode, &mut slot);
                }
            }
        });
    }

    /// Moves the new episodes of the exploring environments to a frontier.
    fn explore(&mut self) {
        let (Some(memory), (envs, steps)) = (&mut self.memory, self.exploring) else { return };
        for env in self.running.len() - envs..self.running.len() {
            if self.batch.ended(env)
                && let Some(episode) = memory.explore(&self.game.rules, steps, &mut self.rng)
            {
                show(&self.game.rules, &episode, &mut self.batch.slot(env));
                self.running[env] = episode;
            }
        }
    }
}

fn show<S: Position>(rules: &Rules<S>, episode: &Episode<S>, slot: &mut Slot<'_, i8>) {
    rules.observe(episode.position(), slot.observation);
    rules.list_legal(episode.position(), slot.legal);
}

impl<S: Position> VecEnv for AcEnv<S> {
    type Token = i8;

    /// Also makes it forget its paths, and an adaptive sampler what it has seen.
    fn reset(&mut self, seed: u64) -> &Batch<i8> {
        self.rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        self.starts.forget();
        if let Some(memory) = &mut self.memory {
            *memory = Memory::new(self.starts.pinned_rows());
        }
        let draws = (0..self.spec().envs).map(|env| self.starts.draw(env, &mut self.rng));
        let running = draws.map(|(start, state)| Episode::new(start, state)).collect();
        self.begin(running);
        &self.batch
    }

    fn step(&mut self, actions: &[Action]) -> Result<&Batch<i8>, StepError> {
        self.spec().check(actions)?;
        let before = self.function.as_ref().map(|_| self.batch.observations().to_vec());
        self.noops = self.stepper.step(&self.game, &mut self.running, actions, &mut self.batch);
        let checked = self.check_rewards(actions).and_then(|()| self.pay(before, actions));
        self.retire();
        if self.finished_len > 0 {
            self.restart();
            self.explore();
        }
        checked.map(|()| &self.batch)
    }

    fn batch(&self) -> &Batch<i8> {
        &self.batch
    }

    /// Favours the rows that whole episodes have seldom solved.
    fn recall(&self, steps: usize, seed: u64, hear: &mut dyn FnMut(Recalled<'_, i8>)) {
        let Some(memory) = &self.memory else { return };
        let (mut tokens, mut legal) = (vec![0; self.spec().observation_len], LegalList::default());
        let paths = memory.draw_paths(Xoshiro256PlusPlus::seed_from_u64(seed));
        let all = paths.flat_map(|path| path.states().iter().zip(path.actions()));
        for (state, &action) in all.take(steps) {
            self.game.rules.observe(state, &mut tokens);
            self.game.rules.list_legal(state, &mut legal);
            hear(Recalled { observation: &tokens, legal: legal.as_slice(), action });
        }
    }
}

impl<S: Position> Resumable for AcEnv<S> {
    type Snapshot = AcSnapshot<S>;

    fn snapshot(&self) -> AcSnapshot<S> {
        let [pinned_tallies, tallies] = self.starts.tallies();
        AcSnapshot {
            rng: self.rng.clone(),
            episodes: self.running.iter().map(Episode::save).collect(),
            tallies,
            pinned_tallies,
            memory: self.memory.as_ref().map(Memory::save).unwrap_or_default(),
        }
    }

    fn restore(&mut self, snapshot: AcSnapshot<S>) -> Result<(), SnapshotMismatch> {
        let replay = |saved| Episode::replay(saved, &self.starts, &self.game.rules);
        let running = snapshot.episodes.iter().map(replay).collect::<Option<Vec<_>>>();
        let running = running.filter(|r| r.len() == self.running.len()).ok_or(SnapshotMismatch)?;
        let recalled = |it: &Memory<S>| it.restored(&snapshot.memory, &self.game.rules);
        let memory =
            self.memory.as_ref().map(|it| recalled(it).ok_or(SnapshotMismatch)).transpose()?;
        self.starts.restore([&snapshot.pinned_tallies, &snapshot.tallies])?;
        (self.rng, self.memory) = (snapshot.rng, memory);
        self.begin(running);
        Ok(())
    }
}
