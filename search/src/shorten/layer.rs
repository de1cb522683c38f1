//! One layer of a beam: the best few of many candidates.

use std::mem;

use super::estimate::LETTER;

/// How much worse than the last layer's worst a candidate may look. Without such a bound, most of
/// the time would go to candidates that are kept at first and then pushed out.
const SLACK: u32 = 4 * LETTER;

/// Keeps the `width` distinct candidates with the least estimates.
pub(super) struct Layer<T> {
    width: usize,
    /// With their ranks: the estimate, and below it half the fingerprint, which breaks ties without
    /// favour to any kind of state.
    candidates: Vec<(u64, T)>,
    /// No candidate of this rank or more is kept.
    cutoff: u64,
}

impl<T> Layer<T> {
    pub fn new(width: usize) -> Self {
        Self { width, candidates: Vec::new(), cutoff: if width == 0 { 0 } else { u64::MAX } }
    }

    /// The greatest estimate that may still be kept.
    #[inline]
    pub fn worst(&self) -> u32 {
        (self.cutoff >> 32) as u32
    }

    #[inline]
    pub fn offer(&mut self, estimate: u32, fingerprint: u64, candidate: T) {
        let rank = u64::from(estimate) << 32 | fingerprint >> 32;
        if rank < self.cutoff {
            self.candidates.push((rank, candidate));
            if self.candidates.len() > 2 * self.width {
                self.prune();
            }
        }
    }

    /// The candidates kept, best first. The layer is left empty, to be used as a later one.
    pub fn take(&mut self) -> impl Iterator<Item = T> + use<T> {
        self.prune();
        if self.width > 0 {
            let slack = if self.candidates.len() == self.width { SLACK } else { 4 * SLACK };
            self.cutoff = self.cutoff.saturating_add(u64::from(slack) << 32);
        }
        mem::take(&mut self.candidates).into_iter().map(|(_, candidate)| candidate)
    }

    fn prune(&mut self) {
        // A stable sort finds the part that is in order from last time.
        self.candidates.sort_by_key(|&(rank, _)| rank);
        self.candidates.dedup_by_key(|&mut (rank, _)| rank);
        if let Some(&(rank, _)) = self.candidates.get(self.width) {
            self.cutoff = rank;
            self.candidates.truncate(self.width);
        }
    }
}
