//! A generator with its weights: its file, and its episodes.

use std::path::Path;

use acgym_env::State;
use candle_core::{Device, Tensor};
use rand::Rng;

use super::GeneratorConfig;
use super::moves::{self, CHOICES, FEATURES};
use super::network::TwoHeads;
use crate::FileError;
use crate::files::{self, Format};
use crate::networks::policy::Policy;

const FORMAT: Format = Format { format: "acgym generator", version: 1 };

/// A network that chooses automorphisms.
#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    config: GeneratorConfig,
    policy: TwoHeads,
    weights: Vec<f32>,
}

/// One start's way through an episode.
#[derive(Clone, Default)]
pub(crate) struct Trail {
    /// The elementary automorphisms that were applied.
    pub choices: Vec<u8>,
    /// After each action: the state, and how many of the choices led to it.
    pub stops: Vec<(State, usize)>,
}

impl Generator {
    pub(crate) fn new(config: &GeneratorConfig, weights: Vec<f32>) -> Self {
        Self { config: config.clone(), policy: TwoHeads::new(config), weights }
    }

    /// The generator that acgym ships, trained by `configs/generator_small.toml`.
    pub fn built_in() -> Self {
        let bytes = include_bytes!("../../../models/generator.safetensors");
        Self::parse(bytes, Path::new("the built-in generator")).expect("a test reads it")
    }

    /// A generator whose number of automorphisms, and each of them, is uniformly random.
    pub fn random(config: &GeneratorConfig) -> Self {
        let config = GeneratorConfig { hidden: 1, ..config.clone() };
        Self::new(&config, vec![0.0; TwoHeads::new(&config).layout().size()])
    }

    /// Reads the `model.safetensors` of a run of the game.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Self::parse(&files::read(path)?, path)
    }

    fn parse(bytes: &[u8], path: &Path) -> Result<Self, FileError> {
        let (tensors, Some(header)) = files::from_safetensors(bytes, path)? else {
            return Err(FileError::malformed(path, "not an acgym generator"));
        };
        let config: GeneratorConfig = FORMAT.parse(header.as_bytes(), path)?;
        config.validate().map_err(|error| FileError::malformed(path, error))?;
        Ok(Self::new(&config, files::weights(&tensors, TwoHeads::new(&config).layout(), path)?))
    }

    pub(crate) fn save(&self, path: &Path) -> Result<(), FileError> {
        files::save_weights(path, FORMAT.to_json(&self.config), self.policy.layout(), &self.weights)
    }

    /// The settings that it was trained with.
    pub fn config(&self) -> &GeneratorConfig {
        &self.config
    }

    pub(crate) fn weights(&self) -> &[f32] {
        &self.weights
    }

    /// Plays an episode of `actions` actions from each start, within `max_length` letters in all.
    pub(crate) fn play(
        &self,
        starts: &[State],
        (actions, max_length): (usize, usize),
        rng: &mut impl Rng,
    ) -> candle_core::Result<Vec<Trail>> {
        let network = self.policy.with(&Tensor::new(self.weights(), &Device::Cpu)?)?;
        let (mut states, mut trails) = (starts.to_vec(), vec![Trail::default(); starts.len()]);
        let mut features = vec![0; starts.len() * FEATURES];
        for _ in 0..actions {
            states
                .iter()
                .zip(features.chunks_exact_mut(FEATURES))
                .for_each(|(&s, row)| moves::observe(s, row));
            let heads = network.heads(&features)?.exp()?.to_vec2::<f32>()?;
            for ((state, trail), heads) in states.iter_mut().zip(&mut trails).zip(heads) {
                let (how_many, which) = heads.split_at(self.config.automorphisms);
                for place in which.chunks(CHOICES).take(1 + draw(how_many, rng)) {
                    let choice = draw(place, rng);
                    if let Some(image) = moves::apply(*state, choice, max_length) {
                        *state = image;
                        trail.choices.push(choice as u8);
                    }
                }
                trail.stops.push((*state, trail.choices.len()));
            }
        }
        Ok(trails)
    }
}

fn draw(probabilities: &[f32], rng: &mut impl Rng) -> usize {
    let mut rest: f32 = rng.random();
    let drawn = probabilities.iter().position(|probability| {
        rest -= probability;
        rest < 0.0
    });
    drawn.unwrap_or(probabilities.len() - 1)
}
