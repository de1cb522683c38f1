//! The forms in which the paper's authors wrote their rows. A network can tell one from another.

use super::Row;
use crate::{Letter, Presentation, Relator, State};

/// The signed permutation `x ↦ Y`, `y ↦ X`.
const X_FOR_Y: u64 = 7;

/// The signed permutation `y ↦ Y`.
const MIRROR: u64 = 2;

/// The least rotation, inversion and order of the relators, compared as padded lists of integers.
pub fn oriented(state: State) -> Presentation {
    let padded = |r: &Relator| r.letters().map(Letter::token).chain([0]).collect::<Vec<_>>();
    let mut relators = state.relators.map(|relator| {
        let forms = (0..relator.len()).map(|start| relator.rotated(start));
        forms.flat_map(|form| [form, form.inverse()]).min_by_key(padded).unwrap_or(relator)
    });
    relators.sort_by_key(padded);
    State { relators }.to_presentation()
}

/// The row of `ac19x` for one of `ac19`.
pub(super) fn led_by_x(row: Row) -> Row {
    renamed(row, X_FOR_Y)
}

/// The rows of `ac19_mirrored` for those of `ac19_paths`.
pub(super) fn every_second_mirrored(rows: Vec<Row>) -> Vec<Row> {
    let mirrored = |(index, row)| if index % 2 == 1 { renamed(row, MIRROR) } else { row };
    rows.into_iter().enumerate().map(mirrored).collect()
}

fn renamed(row: Row, permutation: u64) -> Row {
    let state = State::from_presentation(&row.pair()).expect("built-in rows are short");
    let relators = state.relators.map(|relator| relator.permuted(permutation));
    Row::new(row.id, oriented(State { relators }))
}
