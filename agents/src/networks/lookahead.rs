//! What each legal move does to the length: hard for a small network to work out, and quick to tell.

use acgym_env::{Position, Rules};
use candle_core::{Error, Result};

use crate::networks::policy::States;

/// Greater changes in length than this share a row.
const REACH: i32 = 20;

/// The rows of a table that [`Change::row`] indexes.
pub(crate) const CHANGE_ROWS: usize = 2 * REACH as usize + 1;

/// What an action adds to the total length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change(i32);

impl Change {
    /// An overflow has no child, and counts as more than any move can add.
    const OVERFLOW: Self = Self(64);

    /// No relator has more than 63 letters, so this fits.
    #[cfg(feature = "cuda")]
    pub fn letters(self) -> i8 {
        self.0 as i8
    }

    pub fn row(self) -> u8 {
        (REACH + self.0.clamp(-REACH, REACH)) as u8
    }

    /// The logit that gives a child the weight `exp(−length/2)`.
    pub fn prior(self) -> f32 {
        self.0 as f32 / -2.0
    }
}

/// The change that each legal action of the state at `index` makes.
pub(crate) fn changes<S: Position>(
    rules: &Rules<S>,
    states: &States<i8>,
    index: usize,
) -> Result<impl Iterator<Item = Change>> {
    let tokens = states.observation(index);
    let state = rules.state_of(tokens);
    let state = state.ok_or_else(|| Error::msg(format!("{tokens:?} is not reduced relators")))?;
    let before = state.total_length() as i32;
    let change = move |length| Change(length as i32 - before);
    let lengths = rules.lengths_after(state, states.legal(index));
    Ok(lengths.map(move |length| length.map_or(Change::OVERFLOW, change)))
}
