//! Rounds of shortening for many rows that share their time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::solver::Improving;

/// The rows that wait for a round. The next goes to the one that has had least for its weight.
#[derive(Default)]
pub(super) struct Pool<'a>(Mutex<Waiting<'a>>);

#[derive(Default)]
struct Waiting<'a> {
    /// Each row that has been put, as it was then.
    rows: Vec<Option<Improving<'a>>>,
    turns: BinaryHeap<Reverse<(u64, usize)>>,
}

impl<'a> Pool<'a> {
    fn waiting(&self) -> MutexGuard<'_, Waiting<'a>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Puts the row of this `position`, whose share of the time is in proportion to its `weight`.
    pub fn put(&self, position: usize, row: Improving<'a>, weight: f64) {
        let waiting = &mut *self.waiting();
        // The bits of positive floats are in the floats' order.
        let turn = Reverse(((row.spent().as_secs_f64() / weight).to_bits(), position));
        waiting.turns.extend(row.can_go_on().then_some(turn));
        if waiting.rows.len() <= position {
            waiting.rows.resize_with(position + 1, || None);
        }
        waiting.rows[position] = Some(row);
    }

    pub fn take(&self) -> Option<(usize, Improving<'a>)> {
        let waiting = &mut *self.waiting();
        let Reverse((_, position)) = waiting.turns.pop()?;
        Some((position, waiting.rows[position].take()?))
    }

    /// By position.
    pub fn into_rows(self) -> impl Iterator<Item = Improving<'a>> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).rows.into_iter().flatten()
    }
}
