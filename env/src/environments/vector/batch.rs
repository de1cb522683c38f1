//! The buffers that a vector environment steps into.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::{Action, Spec};

/// What each environment shows after a reset or a step.
#[derive(Clone, Debug)]
pub struct Batch<T> {
    spec: Spec,
    observations: Vec<T>,
    final_observations: Vec<T>,
    rewards: Vec<f32>,
    terminated: Vec<bool>,
    truncated: Vec<bool>,
    legal: Vec<LegalList>,
}

/// One environment's part of a [`Batch`], for an implementor of [`VecEnv`](super::VecEnv) to fill.
#[derive(Debug)]
#[non_exhaustive]
pub struct Slot<'a, T> {
    /// See [`Batch::observation`].
    pub observation: &'a mut [T],
    /// See [`Batch::final_observation`].
    pub final_observation: &'a mut [T],
    /// See [`Batch::rewards`].
    pub reward: &'a mut f32,
    /// See [`Batch::terminated`].
    pub terminated: &'a mut bool,
    /// See [`Batch::truncated`].
    pub truncated: &'a mut bool,
    /// See [`Batch::legal_actions`].
    pub legal: &'a mut LegalList,
}

/// The legal actions of one environment, in a buffer that only grows.
#[derive(Clone, Debug, Default)]
pub struct LegalList {
    buffer: Vec<Action>,
    len: usize,
}

impl LegalList {
    /// The actions, in increasing order.
    #[inline]
    pub fn as_slice(&self) -> &[Action] {
        &self.buffer[..self.len]
    }

    /// Replaces the list with `actions`, which must increase.
    pub fn set(&mut self, actions: impl IntoIterator<Item = Action>) {
        self.buffer.clear();
        self.buffer.extend(actions);
        self.len = self.buffer.len();
    }

    /// A buffer of at least `room` entries, to fill and then [`keep`](Self::keep) the start of.
    #[inline]
    pub(crate) fn room(&mut self, room: usize) -> &mut [Action] {
        if self.buffer.len() < room {
            self.buffer.resize(room, 0);
        }
        &mut self.buffer
    }

    #[inline]
    pub(crate) fn keep(&mut self, len: usize) {
        self.len = len;
    }
}

impl<T: bytemuck::Pod + Send + Sync> Batch<T> {
    /// Zeroed buffers of these sizes.
    pub fn new(spec: Spec) -> Self {
        let observations = vec![T::zeroed(); spec.envs * spec.observation_len];
        Self {
            spec,
            final_observations: observations.clone(),
            observations,
            rewards: vec![0.0; spec.envs],
            terminated: vec![false; spec.envs],
            truncated: vec![false; spec.envs],
            legal: vec![LegalList::default(); spec.envs],
        }
    }

    /// The sizes.
    pub fn spec(&self) -> Spec {
        self.spec
    }

    /// All observations, one after another.
    pub fn observations(&self) -> &[T] {
        &self.observations
    }

    /// What environment `env` is to act on next.
    #[inline]
    pub fn observation(&self, env: usize) -> &[T] {
        &self.observations[self.row(env)]
    }

    /// The last observation of the episode that this step ended in `env`, if it ended one.
    pub fn final_observation(&self, env: usize) -> Option<&[T]> {
        self.ended(env).then(|| &self.final_observations[self.row(env)])
    }

    /// The reward of each environment's step.
    pub fn rewards(&self) -> &[f32] {
        &self.rewards
    }

    /// Whether each step reached a state with no future.
    pub fn terminated(&self) -> &[bool] {
        &self.terminated
    }

    /// Whether each step met the time limit without terminating.
    pub fn truncated(&self) -> &[bool] {
        &self.truncated
    }

    /// Whether this step ended the episode in `env`, either way.
    #[inline]
    pub fn ended(&self, env: usize) -> bool {
        self.terminated[env] | self.truncated[env]
    }

    /// The legal actions of `env`, in increasing order.
    #[inline]
    pub fn legal_actions(&self, env: usize) -> &[Action] {
        self.legal[env].as_slice()
    }

    /// Makes `masks` an `envs × actions` table that is true at each legal action.
    pub fn write_masks(&self, masks: &mut Vec<bool>) {
        masks.resize(self.spec.envs * self.spec.actions, false);
        masks.par_chunks_mut(self.spec.actions).zip(&self.legal).for_each(|(mask, legal)| {
            mask.fill(false);
            legal.as_slice().iter().for_each(|&action| mask[usize::from(action)] = true);
        });
    }

    /// Makes `actions` a uniformly random legal action for each environment.
    pub fn sample_actions(&self, rng: &mut impl Rng, actions: &mut Vec<Action>) {
        const ENVS_PER_STREAM: usize = 128;
        let seed: u64 = rng.random();
        actions.resize(self.spec.envs, 0);
        // In parallel, because each list is in the cache of the core that wrote it.
        let chunks =
            actions.par_chunks_mut(ENVS_PER_STREAM).zip(self.legal.par_chunks(ENVS_PER_STREAM));
        chunks.enumerate().for_each(|(stream, (actions, lists))| {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed.wrapping_add(stream as u64));
            for (action, legal) in actions.iter_mut().zip(lists) {
                // No call and no branch, so that many lists' cache misses overlap.
                let choice = (u128::from(rng.random::<u64>()) * legal.len as u128) >> 64;
                *action = legal.as_slice().get(choice as usize).copied().unwrap_or_default();
            }
        });
    }

    /// The part of environment `env`, to write to.
    pub fn slot(&mut self, env: usize) -> Slot<'_, T> {
        let row = self.row(env);
        Slot {
            observation: &mut self.observations[row.clone()],
            final_observation: &mut self.final_observations[row],
            reward: &mut self.rewards[env],
            terminated: &mut self.terminated[env],
            truncated: &mut self.truncated[env],
            legal: &mut self.legal[env],
        }
    }

    /// The parts of all environments in groups of `size`, to write to in parallel.
    pub fn par_slots(
        &mut self,
        size: usize,
    ) -> impl IndexedParallelIterator<Item = impl Iterator<Item = Slot<'_, T>>> {
        let len = self.spec.observation_len;
        let groups = (
            self.observations.par_chunks_mut(size * len),
            self.final_observations.par_chunks_mut(size * len),
            self.rewards.par_chunks_mut(size),
            self.terminated.par_chunks_mut(size),
            self.truncated.par_chunks_mut(size),
            self.legal.par_chunks_mut(size),
        );
        groups.into_par_iter().map(
            move |(observations, finals, rewards, terminated, truncated, legal)| {
                let views = observations.chunks_exact_mut(len).zip(finals.chunks_exact_mut(len));
                let results = rewards.iter_mut().zip(terminated.iter_mut().zip(truncated));
                views.zip(legal).zip(results).map(
                    |(
                        ((observation, final_observation), legal),
                        (reward, (terminated, truncated)),
                    )| Slot {
                        observation,
                        final_observation,
                        reward,
                        terminated,
                        truncated,
                        legal,
                    },
                )
            },
        )
    }

    #[inline]
    fn row(&self, env: usize) -> std::ops::Range<usize> {
        env * self.spec.observation_len..(env + 1) * self.spec.observation_len
    }
}
