//! Expert iteration in a run: play, learn, and play again.

use std::collections::VecDeque;
use std::path::Path;
use std::rc::Rc;

use acgym_env::{InvalidSetting, State};
use acgym_search::Guide;
use acgym_search::guide::lessons::{Lesson, Player};
use acgym_search::guide::network::TENSORS;
use acgym_search::guide::{FORMAT, VERSION};
use candle_core::{Device, Tensor};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::game::Game;
use super::{GuideConfig, Starts, gradient};
use crate::files::{self, Format};
use crate::learning::{Algorithm, Budget, Monitor, Results, TrainError, Update};
use crate::networks::adam::Adam;
use crate::networks::model::MODEL_FILE;
use crate::networks::weights::{Init, Layout};

/// The deviation of each tensor's initial weights.
const DEVIATIONS: [f64; TENSORS.len()] = [0.03, 0.15, 0.0, 0.02, 0.12, 0.0, 0.15];

/// The most hard starts to remember, and the fewest to draw from.
const HARD_STARTS: std::ops::Range<usize> = 200..20_000;

/// The renaming that inverts both generators. It is the one symmetry that a guide has to learn.
const MIRROR: u64 = 3;

/// Adam's ε. So large a one keeps the rows of rare features from jumping about.
const EPSILON: f64 = 1e-3;

/// The guide is a running mean of the weights over about so many steps of Adam. It plays much
/// better than they do, since the noise of the last few minibatches cancels.
const AVERAGED: f32 = 200.0;

/// An update gives up when so many rounds of games have taught nothing.
const BARREN_ROUNDS: usize = 20;

pub(crate) struct GuideTraining {
    config: GuideConfig,
    starts: Rc<Starts>,
    adam: Adam,
    memory: Memory,
}

/// All that changes but the optimiser.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Memory {
    rng: Xoshiro256PlusPlus,
    guide: Vec<f32>,
    lessons: VecDeque<Lesson>,
    hard: VecDeque<State>,
}

fn layout() -> Layout {
    let mut layout = Layout::default();
    for ((name, shape), deviation) in TENSORS.into_iter().zip(DEVIATIONS) {
        layout.add(name, shape, Init::Normal(deviation));
    }
    layout
}

impl GuideTraining {
    pub fn new(config: &GuideConfig, starts: Rc<Starts>, seed: u64) -> Result<Self, TrainError> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let guide = match &*config.initial {
            "random" => layout().initialise(&mut rng),
            name => {
                let refusal = |cause: String| InvalidSetting::new("guide.initial", cause);
                let guide = Guide::named(name.as_ref())
                    .map_err(|it| refusal(format!("is no guide: {it}")))?;
                guide.weights().ok_or_else(|| refusal("has no weights".into()))?.to_vec()
            }
        };
        let adam = Adam::new(guide.clone(), &Device::Cpu)?.with_epsilon(EPSILON);
        let memory = Memory { rng, guide, lessons: VecDeque::new(), hard: VecDeque::new() };
        Ok(Self { config: config.clone(), starts, adam, memory })
    }

    /// The games from new starts, and those from hard ones.
    fn play(&mut self, steps: u64) -> [Vec<Game>; 2] {
        let is_warm = steps >= self.config.warm_up;
        let player = if is_warm { Player::new(&self.memory.guide) } else { Player::FORMULA };
        let (config, starts, Memory { rng, hard, .. }) =
            (&self.config, &*self.starts, &mut self.memory);
        // A wider beam is wasted until the guide is better than the formula.
        let is_able = steps >= config.warm_up.saturating_mul(4);
        let widths = [config.width, if is_able { config.hard_width } else { 0 }];
        let hard_moves = if is_able { config.hard_moves } else { config.hard_moves.div_ceil(2) };
        let share = if hard.len() < HARD_STARTS.start { 0.0 } else { config.hard_share };
        let (again, pool) = ((share * config.games as f64) as usize, &*hard.make_contiguous());
        let seeds: Vec<u64> = (0..config.games).map(|_| rng.random()).collect();
        let games = seeds.par_iter().with_max_len(1).enumerate().map(|(index, &seed)| {
            let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            let start = starts.draw(if index < again { pool } else { &[] }, config, rng)?;
            let mut game = Game::play(&player, start, widths, hard_moves, rng);
            // A path from another orbit may still pass through one that is held out.
            game.lessons.retain_mut(|lesson| {
                lesson.rivals.retain(|&(rival, _)| !starts.holds_out(rival));
                !lesson.rivals.is_empty() && !starts.holds_out(lesson.chosen)
            });
            Some(game)
        });
        let mut games: Vec<Option<Game>> = games.collect();
        let new: Vec<Game> = games.drain(again..).flatten().collect();
        if is_able {
            let badly = new.iter().filter(|game| game.first.is_none_or(|it| 2 * it >= hard_moves));
            hard.extend(badly.map(|game| game.start));
            hard.drain(..hard.len().saturating_sub(HARD_STARTS.end));
        }
        [new, games.into_iter().flatten().collect()]
    }

    /// Takes one step of Adam, and returns the two losses.
    fn descend(&mut self, rate: f64) -> Result<[f64; 2], TrainError> {
        let Memory { rng, lessons, guide, .. } = &mut self.memory;
        let draw = |_| {
            let mut lesson = lessons[rng.random_range(0..lessons.len())].clone();
            let renaming = if rng.random() { MIRROR } else { 0 };
            let rivals = lesson.rivals.iter_mut().map(|(rival, _)| rival);
            for state in rivals.chain([&mut lesson.chosen]) {
                state.relators = state.relators.map(|relator| relator.permuted(renaming));
            }
            lesson
        };
        let drawn: Vec<Lesson> = (0..self.config.minibatch).map(draw).collect();
        let weights: Vec<f32> = self.adam.weights().to_vec1()?;
        guide
            .iter_mut()
            .zip(&weights)
            .for_each(|(mean, weight)| *mean += (weight - *mean) / AVERAGED);
        let (losses, gradient) = gradient::differentiate(&weights, &drawn);
        self.adam.step(&Tensor::new(gradient, &Device::Cpu)?, rate)?;
        Ok(losses)
    }
}

/// The share of the `games` that the first beam solved, and the geometric mean of the fewest moves.
fn scores(games: &[Game]) -> [f64; 2] {
    let logs: Vec<f64> =
        games.iter().filter_map(|game| Some((game.fewest?.max(1) as f64).ln())).collect();
    let solved = games.iter().filter(|game| game.first.is_some()).count();
    [solved as f64 / games.len() as f64, (logs.iter().sum::<f64>() / logs.len() as f64).exp()]
}

impl Algorithm for GuideTraining {
    type State = Memory;

    fn budget(&self) -> Budget {
        Budget::steps(self.config.total_steps).with_seconds(self.config.max_seconds)
    }

    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError> {
        let (before, mut rounds) = (monitor.steps_before(), 0);
        let (games, lessons) = loop {
            let mut games = self.play(before);
            let lessons: Vec<_> =
                games.iter_mut().flatten().flat_map(|it| it.lessons.drain(..)).collect();
            rounds += 1;
            monitor.reached(0)?;
            if !lessons.is_empty() {
                break (games, lessons);
            } else if rounds == BARREN_ROUNDS {
                let cause =
                    "no game gives a lesson: the starts are all held out, or too easy, or too hard";
                return Err(TrainError::Other(cause.into()));
            }
        };
        let (steps, rate) = (lessons.len(), self.config.learning_rate_at(before));
        let ([_, unseen], _) = gradient::differentiate(&self.memory.guide, &lessons);
        let buffer = &mut self.memory.lessons;
        buffer.extend(lessons);
        buffer.drain(..buffer.len().saturating_sub(self.config.buffer));

        let (count, mut losses) =
            ((steps * self.config.reuse).div_ceil(self.config.minibatch), [0.0; 2]);
        for done in 1..=count {
            let measured = self.descend(rate)?;
            (0..2).for_each(|net| losses[net] += measured[net] / count as f64);
            monitor.reached((steps * done / count) as u64)?;
        }
        let [[success_rate, moves], [hard_success_rate, hard_moves]] = games.map(|it| scores(&it));
        let curves = [
            ("guide/success_rate", success_rate),
            ("guide/moves", moves),
            ("guide/hard_success_rate", hard_success_rate),
            ("guide/hard_moves", hard_moves),
            ("losses/glance", losses[0]),
            ("losses/study", losses[1]),
            ("losses/study_on_new_lessons", unseen),
            ("charts/learning_rate", rate),
        ];
        let measured = curves.into_iter().filter(|(_, value)| !value.is_nan());
        Ok(Update::new(steps as u64, measured.collect::<Vec<_>>()))
    }

    fn optimiser(&mut self) -> &mut Adam {
        &mut self.adam
    }

    fn save(&self) -> Memory {
        self.memory.clone()
    }

    fn restore(&mut self, state: Memory) -> Result<(), TrainError> {
        if state.guide.len() != self.memory.guide.len() {
            return Err(acgym_env::vector::SnapshotMismatch.into());
        }
        self.memory = state;
        Ok(())
    }

    fn write_results(&self, folder: &Path) -> Result<Results, TrainError> {
        let header = Format { format: FORMAT, version: VERSION }.to_json(&());
        files::save_weights(&folder.join(MODEL_FILE), header, &layout(), &self.memory.guide)?;
        Ok(Results::default())
    }
}
