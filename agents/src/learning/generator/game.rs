//! The game as a [`VecEnv`].
//!
//! - **Observation**: the counts of [`moves::observe`].
//! - **Actions**: sequences of elementary automorphisms. One that would pass the length limit is
//!   skipped, so all are legal.
//! - **Reward**: the paper's four terms, from a search on the presentation after each action.
//! - **Episode end**: truncated after a fixed number of actions.

use acgym_env::State;
use acgym_env::vector::{Action, Batch, Resumable, SnapshotMismatch, Spec, StepError, VecEnv};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::GeneratorConfig;
use super::moves::{self, FEATURES};
use super::solver::{Solver, Verdict};

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Episode {
    state: State,
    actions: usize,
    total_reward: f32,
}

/// Everything that changes as the game is played.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Position {
    rng: Xoshiro256PlusPlus,
    episodes: Vec<Episode>,
}

/// What one action led to.
pub(crate) struct Played {
    pub state: State,
    pub verdict: Verdict,
    /// The sum of the episode's rewards, if this action ended it.
    pub episode_return: Option<f32>,
}

pub(crate) struct Game {
    config: GeneratorConfig,
    sources: Vec<State>,
    solver: Solver,
    position: Position,
    batch: Batch<u8>,
    played: Vec<Played>,
}

impl Game {
    /// There is at least one source.
    pub fn new(config: &GeneratorConfig, envs: usize, sources: Vec<State>, solver: Solver) -> Self {
        let actions = moves::action_count(config.automorphisms);
        let mut batch = Batch::new(Spec { envs, observation_len: FEATURES, actions });
        (0..envs).for_each(|env| batch.slot(env).legal.set(0..actions as Action));
        let position = Position { rng: Xoshiro256PlusPlus::seed_from_u64(0), episodes: Vec::new() };
        let mut game =
            Self { config: config.clone(), sources, solver, position, batch, played: Vec::new() };
        game.reset(0);
        game
    }

    /// Each environment's latest action.
    pub fn played(&self) -> &[Played] {
        &self.played
    }

    fn fresh_episode(&mut self) -> Episode {
        let state = self.sources[self.position.rng.random_range(0..self.sources.len())];
        Episode { state, actions: 0, total_reward: 0.0 }
    }

    fn show_all(&mut self) {
        for (env, episode) in self.position.episodes.iter().enumerate() {
            moves::observe(episode.state, self.batch.slot(env).observation);
        }
    }

    fn reward(&self, verdict: Verdict) -> f32 {
        let terms = [
            -self.config.solved_weight * f64::from(verdict.solved),
            self.config.path_weight * f64::from(verdict.steps),
            self.config.increase_weight * f64::from(verdict.increase),
            self.config.nodes_weight * f64::from(verdict.nodes),
        ];
        terms.iter().sum::<f64>() as f32
    }
}

impl VecEnv for Game {
    type Token = u8;

    fn reset(&mut self, seed: u64) -> &Batch<u8> {
        self.position.rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        self.position.episodes = (0..self.spec().envs).map(|_| self.fresh_episode()).collect();
        self.show_all();
        &self.batch
    }

    fn step(&mut self, actions: &[Action]) -> Result<&Batch<u8>, StepError> {
        self.spec().check(actions)?;
        let next =
            |state, choice| moves::apply(state, choice, self.config.max_length).unwrap_or(state);
        let states = self.position.episodes.iter().zip(actions);
        let states: Vec<_> = states
            .map(|(episode, &action)| moves::choices(action).fold(episode.state, next))
            .collect();
        let verdicts =
            self.solver.judge(&states).map_err(|error| StepError::Failed(error.to_string()))?;

        self.played.clear();
        for (env, (state, verdict)) in states.into_iter().zip(verdicts).enumerate() {
            let (before, reward) = (self.position.episodes[env], self.reward(verdict));
            let after = Episode {
                state,
                actions: before.actions + 1,
                total_reward: before.total_reward + reward,
            };
            let ended = after.actions >= self.config.actions;
            self.position.episodes[env] = if ended { self.fresh_episode() } else { after };
            self.played.push(Played {
                state,
                verdict,
                episode_return: ended.then_some(after.total_reward),
            });
            let slot = self.batch.slot(env);
            (*slot.reward, *slot.truncated) = (reward, ended);
            moves::observe(state, slot.final_observation);
        }
        self.show_all();
        Ok(&self.batch)
    }

    fn batch(&self) -> &Batch<u8> {
        &self.batch
    }
}

impl Resumable for Game {
    type Snapshot = Position;

    fn snapshot(&self) -> Position {
        self.position.clone()
    }

    fn restore(&mut self, position: Position) -> Result<(), SnapshotMismatch> {
        if position.episodes.len() != self.spec().envs {
            return Err(SnapshotMismatch);
        }
        self.position = position;
        self.show_all();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use acgym_env::Presentation;
    use acgym_search::{Greedy, Limits, Method};

    use super::*;

    #[test]
    fn a_step_pays_the_four_terms_for_the_image() {
        let start =
            State::from_presentation(&Presentation::from_letters("xxYYY", "xyxYXY").unwrap())
                .unwrap();
        let config = GeneratorConfig { max_length: 12, actions: 2, ..GeneratorConfig::default() };
        // Twice x ↦ xy, of which the second would pass the limit.
        let (action, image) = (14, Presentation::from_letters("xyxYY", "xyyxYXY").unwrap());
        assert_eq!(moves::choices(action).collect::<Vec<_>>(), [2, 2]);
        for (budget, solved) in [(1000, true), (2, false)] {
            let mut game = Game::new(&config, 1, vec![start], Solver::greedy(budget));
            let reward = game.step(&[action]).unwrap().rewards()[0];
            assert_eq!(game.played()[0].state.to_presentation(), image);
            let outcome = Greedy::new(Limits::nodes(budget)).solve(&image).unwrap();
            let search = 10 * outcome.nodes as usize + 1000 * (outcome.longest - 12);
            let proof = outcome.steps.map(|steps| steps as f32 - 10_000.0);
            assert_eq!((reward, proof.is_some()), (search as f32 + proof.unwrap_or(0.0), solved));

            assert!(!game.batch().ended(0) && game.step(&[action]).unwrap().truncated()[0]);
            assert_eq!(game.played()[0].episode_return, Some(2.0 * reward));
            assert_eq!(game.position.episodes[0].state, start);
        }
    }
}
