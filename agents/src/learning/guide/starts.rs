//! The presentations that a guide practises on.

use acgym_env::{Automorphism, Letter, Presentation, Relator, State, Substitution, Word};
use acgym_search::{Auto, Limits, Method};
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::GuideConfig;
use crate::orbits::Orbits;

/// The most rows that are kept of one dataset. A run plays fewer games than that.
const ROWS: usize = 200_000;

/// The search's budget for showing that a random presentation has a proof.
const NODES: u64 = 1_000;

/// The most random changes to a row.
const CHANGES: usize = 4;

/// The rows of some datasets, and the orbits to keep clear of.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Starts {
    datasets: Vec<Vec<State>>,
    held_out: Orbits,
}

impl Starts {
    pub fn clear_of(held_out: &[Presentation]) -> Self {
        Self { datasets: Vec::new(), held_out: Orbits::of_rows(held_out) }
    }

    /// Takes the rows of at most `letters` that may have a proof, and says whether there are any.
    pub fn add(&mut self, rows: &[Presentation], letters: usize, seed: u64) -> bool {
        let rows = rows.iter().filter(|row| row.determinant().abs() == 1);
        let states = rows.filter_map(|row| State::from_presentation(&row.cyclically_reduced()));
        let mut states: Vec<_> = states.filter(|it| it.total_length() <= letters).collect();
        states.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        states.truncate(ROWS);
        self.held_out.remove_from(&mut states, |state| state);
        let has_any = !states.is_empty();
        self.datasets.extend(has_any.then_some(states));
        has_any
    }

    pub(super) fn holds_out(&self, state: State) -> bool {
        self.held_out.contain(&state)
    }

    /// A start like one of the `hard` ones, or if there are none, a new one.
    pub(super) fn draw(
        &self,
        hard: &[State],
        config: &GuideConfig,
        rng: &mut impl Rng,
    ) -> Option<State> {
        let row = match hard.choose(rng) {
            Some(&row) => row,
            None if self.datasets.is_empty() || rng.random_bool(config.random_share) => {
                (0..100).find_map(|_| random(config.max_length, rng))?
            }
            None => *self.datasets.choose(rng)?.choose(rng)?,
        };
        let start = disguise(row, rng.random_range(0..=CHANGES), config.max_length, rng);
        (!self.holds_out(start)).then_some(start)
    }
}

/// `state` after some random substitutions and automorphisms that keep it within `letters`, with
/// its generators renamed and its relators rotated and ordered at random.
fn disguise(mut state: State, changes: usize, letters: usize, rng: &mut impl Rng) -> State {
    for _ in 0..changes {
        let changed =
            if rng.random() { substituted(state, letters, rng) } else { mapped(state, rng) };
        state = changed.filter(|it| it.total_length() <= letters).unwrap_or(state);
    }
    let renaming = rng.random_range(0..8);
    state.relators.rotate_left(rng.random_range(0..2));
    let turned = |it: Relator| it.permuted(renaming).rotated(rng.random_range(0..=it.len()));
    State { relators: state.relators.map(turned) }
}

fn substituted(state: State, letters: usize, rng: &mut impl Rng) -> Option<State> {
    let children = Substitution::all(state).filter_map(|it| it.apply(state, Relator::CAPACITY));
    children.filter(|child| child.total_length() <= letters).choose(rng)
}

/// The image under a transvection, after a random renaming.
fn mapped(state: State, rng: &mut impl Rng) -> Option<State> {
    let renaming = rng.random_range(0..8);
    let renamed = State { relators: state.relators.map(|it| it.permuted(renaming)) };
    let image = Automorphism::transvections()[0].apply(&renamed.to_presentation());
    State::from_presentation(&image.cyclically_reduced())
}

/// A random presentation of at most `letters`, unless it is one that a brief search does not solve.
///
/// Most random groups are not trivial. These have a short relator, or that of Miller and Schupp.
fn random(letters: usize, rng: &mut impl Rng) -> Option<State> {
    let first = if rng.random() {
        word(rng.random_range(5..=10), rng)
    } else {
        let n = rng.random_range(1..=10);
        let runs = [(Letter::XInv, 1), (Letter::Y, n), (Letter::X, 1), (Letter::YInv, n + 1)];
        runs.into_iter().flat_map(|(letter, count)| vec![letter; count]).collect()
    };
    let room = letters.checked_sub(first.len() + 5)? + 5;
    let longest = if first.len() > 10 { room.min(12) } else { room };
    let pair =
        |_| Presentation { relators: [first.clone(), word(rng.random_range(5..=longest), rng)] };
    let pair = (0..100).map(pair).find(|pair| pair.determinant().abs() == 1)?;
    let state = State::from_presentation(&pair.cyclically_reduced())?;
    Auto::new(Limits::nodes(NODES)).search(state).states().map(|_| state)
}

/// A freely reduced word.
fn word(len: usize, rng: &mut impl Rng) -> Word {
    let mut letters = Vec::<Letter>::new();
    while letters.len() < len {
        let next = Letter::ALL.choose(rng).filter(|it| letters.last() != Some(&it.inverse()));
        letters.extend(next);
    }
    letters.into_iter().collect()
}
