//! Freely reduced words of any length and rank, as [`Balanced`](acgym_env::Balanced) spells them.

use acgym_env::Operation;

pub(super) type Letters = Vec<i8>;

pub(super) fn inverse(word: &[i8]) -> Letters {
    word.iter().rev().map(|letter| -letter).collect()
}

pub(super) fn times(left: &[i8], right: &[i8]) -> Letters {
    let cancelled = left.iter().rev().zip(right).take_while(|(a, b)| **a == -**b).count();
    [&left[..left.len() - cancelled], &right[cancelled..]].concat()
}

/// `by · word · by⁻¹`.
pub(super) fn conjugated(word: &[i8], by: &[i8]) -> Letters {
    times(&times(by, word), &inverse(by))
}

/// The letters at each end that cyclic reduction removes.
pub(super) fn tail(word: &[i8]) -> usize {
    word.iter().zip(word.iter().rev()).take_while(|(a, b)| **a == -**b).count()
}

/// The moves that conjugate a relator by a word.
pub(super) fn conjugations(relator: usize, by: &[i8]) -> impl Iterator<Item = Operation> {
    by.iter().rev().map(move |&by| Operation::Conjugate { relator, by })
}
