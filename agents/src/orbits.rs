//! Sets of orbits under Aut(F₂): what "held out" is measured in.

use acgym_env::{Automorphism, Position, Presentation, State};
use hashbrown::HashSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Some orbits, each as a fingerprint of 48 bits.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<u64>", into = "Vec<u64>")]
pub(crate) struct Orbits(HashSet<u64>);

impl Orbits {
    /// The orbits of these rows, but for any that hold no state, and so no start.
    pub fn of_rows<'a>(rows: impl IntoParallelIterator<Item = &'a Presentation>) -> Self {
        Self::of_states(rows.into_par_iter().filter_map(shortest))
    }

    pub fn of_states(states: impl IntoParallelIterator<Item = State>) -> Self {
        states.into_par_iter().map(fingerprint).collect::<Vec<_>>().into()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn contain(&self, state: &impl Position) -> bool {
        !self.0.is_empty()
            && state.to_pair().is_some_and(|pair| self.0.contains(&fingerprint(pair)))
    }

    pub fn contain_row(&self, row: &Presentation) -> bool {
        shortest(row).is_some_and(|state| self.contain(&state))
    }

    /// Removes the items whose state lies in one of the orbits.
    pub fn remove_from<T: Send, S: Position>(
        &self,
        items: &mut Vec<T>,
        state: impl Fn(&T) -> &S + Sync,
    ) {
        *items = items.par_drain(..).filter(|item| !self.contain(state(item))).collect();
    }
}

fn shortest(row: &Presentation) -> Option<State> {
    let short = Automorphism::minimising(&row.relators).apply(row).cyclically_reduced();
    State::from_presentation(&short)
}

/// Models store these, so it must never change: FNV-1a on the letters of the orbit's representative.
fn fingerprint(state: State) -> u64 {
    let text = state.cyclically_reduced().orbit_representative().to_string();
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = text.bytes().fold(0xcbf2_9ce4_8422_2325, mix);
    (hash ^ hash >> 48) & ((1 << 48) - 1)
}

impl From<Vec<u64>> for Orbits {
    fn from(fingerprints: Vec<u64>) -> Self {
        Self(fingerprints.into_iter().collect())
    }
}

/// In order, so that the same orbits give the same file.
impl From<Orbits> for Vec<u64> {
    fn from(orbits: Orbits) -> Self {
        let mut fingerprints = Self::from_iter(orbits.0);
        fingerprints.sort_unstable();
        fingerprints
    }
}
