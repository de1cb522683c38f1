//! The Miller–Schupp benchmark, from its definition.

use std::collections::HashSet;

use super::Row;
use super::orientation::oriented;
use crate::Letter::{X, XInv, Y, YInv};
use crate::notation::miller_schupp;
use crate::{Presentation, Relator, State, Word};

/// The 1,190 presentations by `n` and then by `w`.
pub(super) fn benchmark() -> Vec<Row> {
    let words = words();
    let members = (1..=7).flat_map(|n| words.iter().map(move |w| packed(n, w)));
    members.enumerate().map(|(id, state)| Row::new(id.to_string(), oriented(state))).collect()
}

/// The first `w` for each cyclic word `X w` but `X` itself: by length, then under `x < y < X < Y`.
fn words() -> Vec<Word> {
    let mut seen = HashSet::from([Relator::from(XInv)]);
    let spell = |length: usize, code: usize| -> Word {
        (0..length).rev().map(|place| [X, Y, XInv, YInv][code >> (2 * place) & 3]).collect()
    };
    (1..=7)
        .flat_map(|length| (0..1 << (2 * length)).map(move |code| spell(length, code)))
        .filter(|w| w.exponent_sums()[0] == 0)
        .filter(|w| seen.insert(packed(1, w).relators[1].least_rotation()))
        .collect()
}

fn packed(n: usize, w: &Word) -> State {
    let state = State::from_presentation(&Presentation { relators: miller_schupp(n, w) });
    state.expect("relators of the benchmark have at most 17 letters").cyclically_reduced()
}
