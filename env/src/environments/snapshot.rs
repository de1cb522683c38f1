//! An environment as a checkpoint holds it.

use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::episode::SavedEpisode;
use super::memory::SavedRow;
use crate::State;
use crate::starts::Tally;

/// The saved form of an [`AcEnv`](crate::AcEnv): its generator, its episodes, its sampler's counts
/// and its paths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored<S>")]
pub struct AcSnapshot<S = State> {
    pub(super) rng: Xoshiro256PlusPlus,
    pub(super) episodes: Vec<SavedEpisode<S>>,
    pub(super) tallies: Tallies,
    pub(super) pinned_tallies: Tallies,
    pub(super) memory: Vec<SavedRow>,
}

type Tallies = Vec<(usize, Tally)>;

/// Every version of it.
#[derive(Deserialize)]
struct Stored<S> {
    rng: Xoshiro256PlusPlus,
    episodes: Vec<SavedEpisode<S>>,
    tallies: StoredTallies,
    #[serde(default)]
    pinned_tallies: Tallies,
    #[serde(default)]
    memory: Vec<SavedRow>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum StoredTallies {
    Sampled(Tallies),
    /// As version 2 of checkpoints has them for stable moves.
    PinnedAndSampled(Tallies, Tallies),
}

impl<S> From<Stored<S>> for AcSnapshot<S> {
    fn from(Stored { rng, episodes, tallies, pinned_tallies, memory }: Stored<S>) -> Self {
        let (pinned_tallies, tallies) = match tallies {
            StoredTallies::Sampled(sampled) => (pinned_tallies, sampled),
            StoredTallies::PinnedAndSampled(pinned, sampled) => (pinned, sampled),
        };
        Self { rng, episodes, tallies, pinned_tallies, memory }
    }
}
