//! Sums over a batch. Kernels use no atomics, so they leave partial sums, or slabs, to be added here.

use bytemuck::{Pod, Zeroable};
use candle_core::Result;

use super::card::{Card, Grid, WARP, launch};
use super::memory::{Buffer, Span};

/// As in `weights.cu`.
pub(crate) const MAX_JOBS: usize = 16;

/// The bytes of `Jobs` in `weights.cu`, and the blocks that all of them take.
pub(crate) fn jobs<Job: Pod>(all: impl Iterator<Item = (Job, usize)>) -> (Vec<u8>, usize) {
    let (mut jobs, mut starts, mut total) = ([Job::zeroed(); MAX_JOBS], [u32::MAX; MAX_JOBS], 0);
    for (at, (job, blocks)) in all.enumerate() {
        (jobs[at], starts[at], total) = (job, total as u32, total + blocks);
    }
    ([bytemuck::bytes_of(&jobs), bytemuck::bytes_of(&starts)].concat(), total)
}

/// `Sum` in `weights.cu`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sum {
    slabs: u64,
    total: u64,
    count: i32,
    len: i32,
}

/// Partial sums that a kernel fills, and the total that they are for.
pub(crate) struct Slabs {
    pub floats: Buffer,
    pub count: usize,
    total: Span,
}

impl Slabs {
    pub fn new(card: &'static Card, count: usize, total: Span) -> Result<Self> {
        Ok(Self { floats: card.memory.unfilled(count * total.len())?, count, total })
    }

    /// Into how many slabs of `len` floats a sum of `terms` is split: `most`, which is enough for the
    /// kernel to fill a GPU, but with several terms in each and 16 MiB in all.
    pub fn count(terms: usize, len: usize, most: usize) -> usize {
        terms.div_ceil(4).min(most).min((1 << 22) / len).max(1)
    }

    /// Adds each to its total, in few launches. Two totals are the same, or do not overlap.
    pub fn add_all(card: &Card, mut all: &[Self]) -> Result<()> {
        while !all.is_empty() {
            let is_new = |&at: &usize| all[..at].iter().all(|it| it.total != all[at].total);
            let now = &all[..(0..all.len().min(MAX_JOBS)).take_while(is_new).count()];
            let (sums, blocks) = jobs(now.iter().map(|Self { floats, count, total }| {
                let (count, len) = (*count as i32, total.len() as i32);
                let sum = Sum { slabs: floats.address(), total: total.address(), count, len };
                (sum, total.len().div_ceil(WARP))
            }));
            let threads = WARP * now.iter().map(|it| it.count.min(8)).fold(1, usize::max);
            launch!(card, add_slabs, Grid { blocks: [blocks, 1, 1], threads, shared: threads }; sums)?;
            all = &all[now.len()..];
        }
        Ok(())
    }
}
