//! The Miller–Schupp benchmark, from its definition.

use std::collections::HashSet;
use std::iter::{once, repeat_n};

use crate::Letter::{X, XInv, Y, YInv};
use crate::{Presentation, Relator, State, Word};

/// `MS(n, w) = (X yⁿ x Yⁿ⁺¹, X w)`.
pub(crate) fn miller_schupp(n: usize, w: &Word) -> Presentation {
    let r1 = once(XInv).chain(repeat_n(Y, n)).chain([X]).chain(repeat_n(YInv, n + 1));
    let r2 = once(XInv).chain(w.letters().iter().copied());
    Presentation::new(r1.collect(), r2.collect())
}

/// The 1,190 presentations in canonical form, by `n` and then by `w`.
pub(super) fn benchmark() -> Vec<Presentation> {
    let words = words();
    let members = (1..=7).flat_map(|n| words.iter().map(move |w| packed(n, w)));
    members.map(|state| state.canonical().to_presentation()).collect()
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
    let state = State::from_presentation(&miller_schupp(n, w));
    state.expect("relators of the benchmark have at most 17 letters").cyclically_reduced()
}
