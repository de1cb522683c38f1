//! A dataset of automorphic images, such as AC-1M.

use std::io::{self, Write};
use std::path::Path;

use acgym_env::dataset::{self, Origin, Rank, Row};
use acgym_env::{Automorphism, InvalidSetting, Relator, State};
use hashbrown::HashSet;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::experiments::config::{Experiment, FileKind, PathSetting, Settings};
use crate::experiments::error::{Notice, RunError};
use crate::learning::TrainError;
use crate::learning::generator::moves::ELEMENTARY;
use crate::learning::generator::{Generator, GeneratorConfig, sources};

/// The sources that share a pass of the network and a stream of random numbers.
const GROUP: usize = 256;

/// The settings of `acgym data generate`. The defaults make AC-1M.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Recipe {
    /// Fixes every random choice.
    pub seed: u64,
    /// The dataset whose images are taken.
    pub sources: String,
    /// `built-in`, `random`, or the model file of a run of the game.
    pub generator: String,
    /// The most letters in an image.
    pub max_length: usize,
    /// The actions in an episode. The presentation after each is an image.
    pub actions: usize,
    /// The most images of one source.
    pub images: usize,
    /// The most episodes from one source. Each after the first is played only if images are lacking.
    pub episodes: usize,
}

impl Default for Recipe {
    fn default() -> Self {
        let (sources, generator) = ("ac19".into(), "built-in".into());
        Self { seed: 0, sources, generator, max_length: 30, actions: 10, images: 10, episodes: 8 }
    }
}

impl acgym_env::Table for Recipe {}

impl Settings for Recipe {
    const KIND: FileKind = FileKind::Recipe;

    fn check(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("seed", self.seed, 0..=i64::MAX.cast_unsigned())?;
        InvalidSetting::check("max_length", self.max_length, 2..=Relator::CAPACITY)?;
        InvalidSetting::check("actions", self.actions, 1..=1000)?;
        InvalidSetting::check("images", self.images, 1..=1000)?;
        InvalidSetting::check("episodes", self.episodes, 1..=1000)
    }

    fn paths(&mut self) -> Vec<PathSetting<'_>> {
        let is_file = !["built-in", "random"].contains(&self.generator.as_str());
        let generator = is_file.then(|| PathSetting::model(&mut self.generator));
        generator.into_iter().chain([PathSetting::dataset(&mut self.sources)]).collect()
    }
}

/// A source, and the elementary automorphisms that lead to each image that is kept.
struct Family {
    row: Row,
    state: State,
    images: Vec<Vec<u8>>,
}

/// The images that a [`Recipe`] gives. No two have the same canonical form, and none is a renaming
/// of any source.
pub struct Generated {
    families: Vec<Family>,
}

impl Generated {
    /// Plays the recipe's episodes. The result is the same on any number of threads.
    pub fn new(
        experiment: &Experiment<Recipe>,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<Self, RunError> {
        let recipe = experiment.config();
        let generator = match recipe.generator.as_str() {
            "built-in" => Generator::built_in(),
            "random" => Generator::random(&GeneratorConfig::default()),
            path => Generator::load(Path::new(path))
                .map_err(|error| experiment.unreadable("generator", error))?,
        };
        let rows = super::load(experiment, "sources", &recipe.sources, Rank::Two, notify)?;
        let (total, mut families) = (rows.len(), Vec::new());
        for row in rows {
            let state = sources::within(&row, recipe.max_length)
                .filter(|_| row.pair().determinant().abs() == 1);
            families.extend(state.map(|state| Family { row, state, images: Vec::new() }));
        }
        if families.len() < total {
            let (skipped, limit) = (total - families.len(), recipe.max_length);
            let reason = format!("they have over {limit} letters, or a determinant other than ±1");
            notify(Notice::Warning(format!(
                "{}: skipped {skipped} of {total} rows: {reason}",
                recipe.sources
            )));
        }

        let originals: HashSet<State> =
            families.iter().map(|family| family.state.least_permutation()).collect();
        let mut seen = HashSet::new();
        for episode in 0..recipe.episodes {
            let mut lacking: Vec<_> =
                families.iter_mut().filter(|family| family.images.len() < recipe.images).collect();
            let play = |(group, families): (usize, &[&mut Family])| {
                let stream = (episode as u64) << 32 | group as u64;
                let mut rng =
                    Xoshiro256PlusPlus::seed_from_u64(recipe.seed.rotate_left(48) ^ stream);
                let starts: Vec<_> = families.iter().map(|family| family.state).collect();
                let mut trails =
                    generator.play(&starts, (recipe.actions, recipe.max_length), &mut rng)?;
                for trail in &mut trails {
                    trail
                        .stops
                        .retain(|(state, _)| !originals.contains(&state.least_permutation()));
                    trail.stops.iter_mut().for_each(|(state, _)| *state = state.canonical());
                }
                Ok(trails)
            };
            let trails: Result<Vec<_>, TrainError> =
                lacking.par_chunks(GROUP).enumerate().map(play).collect();
            for (family, trail) in lacking.iter_mut().zip(trails?.into_iter().flatten()) {
                // Last first: the generator has had longer to work on those.
                let new = trail.stops.iter().rev().filter(|&&(state, _)| seen.insert(state));
                let new = new.take(recipe.images - family.images.len());
                family.images.extend(new.map(|&(_, choices)| trail.choices[..choices].to_vec()));
            }
            notify(Notice::Status(format!(
                "episode {} of {}: {} images",
                episode + 1,
                recipe.episodes,
                seen.len()
            )));
        }
        families.retain(|family| !family.images.is_empty());
        if families.is_empty() {
            let cause = format!("is {:?}, which has no image within max_length", recipe.sources);
            return Err(experiment.blame(&InvalidSetting::new("sources", cause)));
        }
        Ok(Self { families })
    }

    /// The number of images.
    pub fn rows(&self) -> usize {
        self.families.iter().map(|family| family.images.len()).sum()
    }

    /// The number of orbits under automorphisms that the images lie in.
    pub fn orbits(&self) -> usize {
        let orbits: Vec<_> =
            self.families.par_iter().map(|family| family.state.orbit_representative()).collect();
        orbits.into_iter().collect::<HashSet<_>>().len()
    }

    /// Writes the images as CSV, each with its source and its automorphism.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", dataset::write::GENERATED_HEADER)?;
        let images = self
            .families
            .iter()
            .flat_map(|family| family.images.iter().map(move |image| (&family.row, image)));
        let images: Vec<_> = images.enumerate().collect();
        for batch in images.chunks(1 << 16) {
            let lines = batch.par_iter().map(|&(id, (source, choices))| {
                let steps = choices.iter().map(|&choice| &ELEMENTARY[usize::from(choice)]);
                let automorphism =
                    steps.fold(Automorphism::identity(), |whole, step| whole.then(step));
                dataset::write::generated(
                    id,
                    &Origin::new(source.clone(), automorphism.least_conjugate()),
                )
            });
            out.write_all(lines.collect::<String>().as_bytes())?;
        }
        out.flush()
    }
}
