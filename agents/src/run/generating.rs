//! The job of training a generator, and of judging it on rows that it has not seen.

use acgym_env::{InvalidSetting, State};
use candle_core::Device;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

use super::folder::Folder;
use super::job::{Job, Learner};
use super::learning::Scalars;
use super::{MODEL_FILE, Notice, RunError, Summary};
use crate::config::{Config, Experiment};
use crate::generator::game::Game;
use crate::generator::network::TwoHeads;
use crate::generator::solver::{Solver, Verdict};
use crate::generator::sources::Sources;
use crate::generator::{Generator, GeneratorConfig};
use crate::ppo::{Ppo, PpoError};

/// How hard the held-out rows are for greedy search: as they are, and after an episode of each kind.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// The number of rows.
    pub rows: usize,
    /// The search's budget for each.
    pub budget: u64,
    /// The rows as they are.
    pub original: Hardness,
    /// After uniformly random actions.
    pub random: Hardness,
    /// After the trained generator's.
    pub trained: Hardness,
}

/// What a search made of some presentations.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Hardness {
    /// How many it solved.
    pub solved: usize,
    /// The mean number of nodes that it spent, solved or not.
    pub nodes: f64,
    /// Their mean total length.
    pub length: f64,
}

/// Sums over some searches.
#[derive(Default)]
struct Tally {
    searches: f64,
    solved: usize,
    nodes: f64,
    length: f64,
    steps: f64,
    increase: f64,
}

impl Tally {
    fn add(&mut self, state: State, verdict: Verdict) {
        self.searches += 1.0;
        self.solved += usize::from(verdict.solved);
        self.nodes += f64::from(verdict.nodes);
        self.length += state.total_length() as f64;
        self.steps += f64::from(verdict.steps);
        self.increase += f64::from(verdict.increase);
    }

    fn hardness(&self) -> Hardness {
        Hardness {
            solved: self.solved,
            nodes: self.nodes / self.searches,
            length: self.length / self.searches,
        }
    }
}

pub(crate) struct Generating {
    config: GeneratorConfig,
    seed: u64,
    held_out: Vec<State>,
    judge: Solver,
    tally: Tally,
    returns: Vec<f64>,
}

impl Generating {
    fn generator(&self, ppo: &Learner<Self>) -> Result<Generator, PpoError> {
        Ok(Generator::new(&self.config, ppo.weights()?.to_vec1()?))
    }

    /// The held-out rows after one episode of `generator`, with the same random numbers each time.
    fn hardness(&self, generator: Option<&Generator>) -> Result<Hardness, RunError> {
        let mut states = self.held_out.clone();
        if let Some(generator) = generator {
            let (rules, mut rng) = (
                (self.config.actions, self.config.max_length),
                Xoshiro256PlusPlus::seed_from_u64(!self.seed),
            );
            let trails = generator.play(&states, rules, &mut rng).map_err(PpoError::from)?;
            states = trails.iter().filter_map(|trail| Some(trail.stops.last()?.0)).collect();
        }
        let mut tally = Tally::default();
        states
            .iter()
            .zip(self.judge.judge(&states)?)
            .for_each(|(&state, verdict)| tally.add(state, verdict));
        Ok(tally.hardness())
    }
}

impl Job for Generating {
    type Rows = Sources;
    type Env = Game;
    type Policy = TwoHeads;
    type Solutions = ();

    const ROLLOUT_SHARE: f64 = 0.95;

    fn rows(experiment: &Experiment, notify: &mut dyn FnMut(Notice)) -> Result<Sources, RunError> {
        let Config { sources: config, generator, solver, seed, .. } = experiment.config();
        // A bad model is reported before the long search.
        Solver::new(solver).map_err(|error| experiment.blame(&error))?;
        let rows = super::load(experiment, "sources.dataset", &config.dataset, notify)?;
        let wanted = format!("need {} to {} nodes", config.min_nodes, config.max_nodes);
        notify(Notice::Status(format!(
            "searching {} for {} rows that {wanted}",
            config.dataset, config.rows
        )));
        let sources = Sources::choose(&rows, config, generator.max_length, *seed)?;
        let (training, held_out) = (sources.training.len(), sources.held_out.len());
        if held_out == 0 {
            let cause = format!(
                "has fewer than two orbits with rows of at most {} letters that {wanted}",
                generator.max_length
            );
            return Err(experiment.blame(&InvalidSetting::new("sources.dataset", cause)).into());
        }
        notify(Notice::Status(format!(
            "found {training} rows to train on, and {held_out} to hold out"
        )));
        Ok(sources)
    }

    fn new(experiment: &Experiment, rows: &Sources) -> Result<(Self, Learner<Self>), RunError> {
        let config = experiment.config();
        let solver = Solver::new(&config.solver).map_err(|error| experiment.blame(&error))?;
        let game = Game::new(&config.generator, config.env.num_envs, rows.training.clone(), solver);
        let job = Self {
            config: config.generator.clone(),
            seed: config.seed,
            held_out: rows.held_out.clone(),
            judge: Solver::greedy(config.sources.max_nodes),
            tally: Tally::default(),
            returns: Vec::new(),
        };
        Ok((
            job,
            Ppo::new(
                &config.ppo,
                game,
                TwoHeads::new(&config.generator),
                config.seed,
                &Device::Cpu,
            )?,
        ))
    }

    fn stepped(&mut self, game: &Game) -> Result<(), RunError> {
        for played in game.played() {
            self.tally.add(played.state, played.verdict);
            self.returns.extend(played.episode_return.map(f64::from));
        }
        Ok(())
    }

    fn take_scalars(&mut self, ppo: &Learner<Self>) -> Result<Scalars, RunError> {
        let (tally, returns) = (std::mem::take(&mut self.tally), std::mem::take(&mut self.returns));
        let (training, held_out) = (tally.hardness(), self.hardness(Some(&self.generator(ppo)?))?);
        Ok(vec![
            ("charts/episodic_return", returns.iter().sum::<f64>() / returns.len() as f64),
            ("solver/success_rate", tally.solved as f64 / tally.searches),
            ("solver/path_length", tally.steps / tally.solved as f64),
            ("solver/increase", tally.increase / tally.searches),
            ("solver/nodes", training.nodes),
            ("solver/length", training.length),
            ("held_out/solved", held_out.solved as f64),
            ("held_out/nodes", held_out.nodes),
            ("held_out/length", held_out.length),
        ])
    }

    fn score(&self) -> [usize; 2] {
        [0, 0]
    }

    fn solutions(&self) {}

    fn restore(&mut self, (): ()) -> bool {
        (self.tally, self.returns) = Default::default();
        true
    }

    fn write_results(
        &self,
        folder: &Folder,
        config: &Config,
        ppo: &Learner<Self>,
        summary: &mut Summary,
    ) -> Result<(), RunError> {
        let generator = self.generator(ppo)?;
        generator.save(&folder.path.join(MODEL_FILE))?;
        summary.held_out = Some(HeldOut {
            rows: self.held_out.len(),
            budget: config.sources.max_nodes,
            original: self.hardness(None)?,
            random: self.hardness(Some(&Generator::random(&self.config)))?,
            trained: self.hardness(Some(&generator))?,
        });
        Ok(())
    }
}
