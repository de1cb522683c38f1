//! The game in a run: PPO for the generator, which is judged on rows that it has not seen.

use std::path::Path;

use acgym_env::State;
use candle_core::Device;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::game::{Game, Position};
use super::hardness::{Hardness, HeldOut, Tally};
use super::network::TwoHeads;
use super::solver::Solver;
use super::sources::Sources;
use super::{Generator, GeneratorConfig};
use crate::learning::ppo::{Ppo, PpoConfig, PpoState};
use crate::learning::{Algorithm, Budget, Monitor, Results, TrainError, Update};
use crate::networks::adam::Adam;
use crate::networks::model::MODEL_FILE;

pub(crate) struct GeneratorTraining {
    ppo: Ppo<Game, TwoHeads>,
    config: GeneratorConfig,
    seed: u64,
    held_out: Vec<State>,
    /// Greedy search, and its budget.
    judge: (Solver, u64),
}

impl GeneratorTraining {
    /// Held-out rows are judged at `budget` nodes.
    pub fn new(
        (config, ppo): (&GeneratorConfig, &PpoConfig),
        envs: usize,
        (sources, budget): (&Sources, u64),
        opponent: Solver,
        seed: u64,
    ) -> Result<Self, TrainError> {
        let game = Game::new(config, envs, sources.training.clone(), opponent);
        let mut ppo = Ppo::new(ppo, game, TwoHeads::new(config), seed, &Device::Cpu)?;
        ppo.rollout_share = 0.95;
        let (held_out, judge) = (sources.held_out.clone(), (Solver::greedy(budget), budget));
        Ok(Self { ppo, config: config.clone(), seed, held_out, judge })
    }

    fn generator(&self) -> Result<Generator, TrainError> {
        Ok(Generator::new(&self.config, self.ppo.weights()?.to_vec1()?))
    }

    /// The held-out rows after one episode of `generator`, with the same random numbers each time.
    fn hardness(&self, generator: Option<&Generator>) -> Result<Hardness, TrainError> {
        let mut states = self.held_out.clone();
        if let Some(generator) = generator {
            let rules = (self.config.actions, self.config.max_length);
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(!self.seed);
            let trails = generator.play(&states, rules, &mut rng)?;
            states = trails.iter().filter_map(|trail| Some(trail.stops.last()?.0)).collect();
        }
        let mut tally = Tally::default();
        for (&state, verdict) in states.iter().zip(self.judge.0.judge(&states)?) {
            tally.add(state, verdict);
        }
        Ok(tally.hardness())
    }
}

impl Algorithm for GeneratorTraining {
    type State = PpoState<Position>;

    fn budget(&self) -> Budget {
        self.ppo.limits()
    }

    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError> {
        let (mut tally, mut returns) = (Tally::default(), Vec::new());
        let mut update = self.ppo.update(monitor, |_, game| {
            for played in game.played() {
                tally.add(played.state, played.verdict);
                returns.extend(played.episode_return.map(f64::from));
            }
            Ok(())
        })?;
        let (training, held_out) = (tally.hardness(), self.hardness(Some(&self.generator()?))?);
        update.curves.extend([
            ("charts/episodic_return", returns.iter().sum::<f64>() / returns.len() as f64),
            ("solver/success_rate", tally.solved as f64 / tally.searches),
            ("solver/path_length", tally.steps / tally.solved as f64),
            ("solver/increase", tally.increase / tally.searches),
            ("solver/nodes", training.nodes),
            ("solver/length", training.length),
            ("held_out/solved", held_out.solved as f64),
            ("held_out/nodes", held_out.nodes),
            ("held_out/length", held_out.length),
        ]);
        Ok(update)
    }

    fn optimiser(&mut self) -> &mut Adam {
        &mut self.ppo.adam
    }

    fn save(&self) -> Self::State {
        self.ppo.state()
    }

    fn restore(&mut self, state: Self::State) -> Result<(), TrainError> {
        self.ppo.restore_state(state)
    }

    fn write_results(&self, folder: &Path) -> Result<Results, TrainError> {
        let generator = self.generator()?;
        generator.save(&folder.join(MODEL_FILE))?;
        let held_out = HeldOut {
            rows: self.held_out.len(),
            budget: self.judge.1,
            original: self.hardness(None)?,
            random: self.hardness(Some(&Generator::random(&self.config)))?,
            trained: self.hardness(Some(&generator))?,
        };
        Ok(Results { held_out: Some(held_out) })
    }
}
