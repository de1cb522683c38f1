//! The relators that a short presentation can have.

use std::collections::HashMap;
use std::sync::Arc;

use acgym_env::{Letter, Relator};

/// A canonical relator in which each generator occurs at least twice.
#[derive(Clone, Copy)]
pub(super) struct Necklace {
    pub(super) relator: Relator,
    exponent_sums: [i32; 2],
}

impl Necklace {
    fn new(letters: &[Letter]) -> Option<Self> {
        let relator = Relator::from_word(&letters.iter().copied().collect())?;
        let [x, x_inv, y, y_inv] = Letter::ALL.map(|l| relator.positions(l).count_ones() as i32);
        let is_cyclically_reduced = letters.first()?.inverse() != *letters.last()?;
        (is_cyclically_reduced
            && x + x_inv >= 2
            && y + y_inv >= 2
            && relator.canonical() == relator)
            .then_some(Self { relator, exponent_sums: [x - x_inv, y - y_inv] })
    }

    pub(super) fn determinant_with(&self, other: &Self) -> i32 {
        let [[a, b], [c, d]] = [self.exponent_sums, other.exponent_sums];
        a * d - b * c
    }
}

/// The necklaces of each length, listed when first needed.
#[derive(Default)]
pub(super) struct Necklaces(HashMap<usize, Arc<[Necklace]>>);

impl Necklaces {
    /// All of this length, in increasing order.
    pub(super) fn of_length(&mut self, length: usize) -> Arc<[Necklace]> {
        Arc::clone(self.0.entry(length).or_insert_with(|| {
            let mut found = Vec::new();
            // The relator or its inverse holds `Y`, the least letter, so its canonical form starts so.
            complete(&mut vec![Letter::YInv], 1, length, &mut found);
            found.into()
        }))
    }
}

/// Extends `prefix` in every way that can still be a least rotation, after Fredricksen, Kessler and
/// Maiorana: no letter may be less than the one a `period` before it.
fn complete(prefix: &mut Vec<Letter>, period: usize, length: usize, found: &mut Vec<Necklace>) {
    let position = prefix.len();
    if position == length {
        found.extend(Necklace::new(prefix));
        return;
    }
    let (repeat, cancels) = (prefix[position - period], prefix[position - 1].inverse());
    for letter in [Letter::YInv, Letter::Y, Letter::XInv, Letter::X] {
        if letter >= repeat && letter != cancels {
            prefix.push(letter);
            complete(prefix, if letter == repeat { period } else { position + 1 }, length, found);
            prefix.pop();
        }
    }
}
