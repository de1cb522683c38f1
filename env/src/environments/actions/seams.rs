//! Where two relators cancel over a long enough run of letters.
//!
//! The letters that cancel at a seam form a diagonal run in the table of matches. Eroding the table
//! along its diagonals leaves the starts of long runs, and dilating it again restores those runs.
//! Every loop has a fixed length, so it is a few vector instructions with no branch.

use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

use crate::State;

/// A mask of positions in `r2`, with a bit to spare.
pub(super) trait Row:
    bytemuck::Pod
    + Into<u64>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    fn low(bits: u64) -> Self;

    /// All ones or all zeros, as bit `at` is.
    fn spread(self, at: u32) -> Self;
}

macro_rules! row {
    ($($bits:ty),*) => {$(
        impl Row for $bits {
            #[inline(always)]
            fn low(bits: u64) -> Self {
                bits as Self
            }

            #[inline(always)]
            fn spread(self, at: u32) -> Self {
                (self >> at & 1).wrapping_neg()
            }
        }
    )*};
}
row!(u32, u64);

/// `N` is the number of bits in a row, which is more than the letters in either relator.
pub(super) struct Seams<R, const N: usize> {
    /// For `j = 0` and for `j = 1`, a row for each `k1`. Those past the end of `r1` mean nothing.
    pub tables: [[R; N]; 2],
    lengths: [usize; 2],
}

impl<R: Row, const N: usize> Seams<R, N> {
    /// The seams at which at least `run` pairs of letters cancel.
    #[inline(always)]
    pub fn new(state: State, run: usize) -> Self {
        let [r1, r2] = state.relators;
        let ([ys1, signs1], [ys2, signs2]) = (r1.planes().map(R::low), r2.planes().map(R::low));
        let (mut tables, letters) = ([[R::low(0); N]; 2], R::low((1 << r2.len()) - 1));
        let [inverse, equal] = &mut tables;
        for k1 in 0..N {
            let partners = !(ys1.spread(k1 as u32) ^ ys2) & letters;
            let opposite = signs1.spread(k1 as u32) ^ signs2;
            (inverse[k1], equal[k1]) = (partners & opposite, partners & !opposite);
        }
        let mut seams = Self { tables, lengths: [r1.len(), r2.len()] };
        if run > 1 {
            // The run that is covered doubles until it is long enough, and then stays.
            let step = |round: u32| (1 << round).min(run.saturating_sub(1 << round));
            for round in 0..N.ilog2() - 1 {
                seams.combine(step(round), true, |here, ahead| here & ahead);
            }
            for round in 0..N.ilog2() - 1 {
                seams.combine(step(round), false, |here, behind| here | behind);
            }
        }
        seams
    }

    /// Only the first seam of each run.
    #[inline(always)]
    pub fn firsts(mut self) -> Self {
        self.combine(1, false, |here, behind| here & !behind);
        self
    }

    /// Combines each seam with the one `step` letters ahead on its diagonal, or behind.
    #[inline(always)]
    fn combine(&mut self, step: usize, ahead: bool, with: impl Fn(R, R) -> R) {
        let [n1, n2] = self.lengths;
        let (down, letters) = (if ahead { step } else { n1 - step }, R::low((1 << n2) - 1));
        for (table, invert_second) in self.tables.iter_mut().zip([false, true]) {
            let across = if ahead == invert_second { step } else { n2 - step } as u32;
            let others = rotated(table, down, n1);
            for k1 in 0..N {
                let turned = others[k1] >> across | others[k1] << (n2 as u32 - across);
                table[k1] = with(table[k1], turned & letters);
            }
        }
    }
}

/// The first `len` rows of `table`, from `start` on and round again.
#[inline(always)]
fn rotated<R: Row, const N: usize>(table: &[R; N], start: usize, len: usize) -> [R; N] {
    // Through memory, each load has to wait for two stores to land: half of a masked step's time.
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V4::try_new().filter(|_| N == 32) {
        let (mut sources, mut rows) = ([0u32; 32], *table);
        for (k1, source) in sources.iter_mut().enumerate() {
            let at = (k1 + start) as u32;
            *source = at.min(at.wrapping_sub(len as u32));
        }
        let halves: &mut [[u32; 16]] = bytemuck::cast_slice_mut(&mut rows);
        let [low, high] = [pulp::cast(halves[0]), pulp::cast(halves[1])];
        for (half, &sources) in halves.iter_mut().zip(sources.as_chunks::<16>().0) {
            *half =
                pulp::cast(simd.avx512f._mm512_permutex2var_epi32(low, pulp::cast(sources), high));
        }
        return rows;
    }
    rotated_in_memory(table, start, len)
}

#[inline(always)]
fn rotated_in_memory<R: Row, const N: usize>(table: &[R; N], start: usize, len: usize) -> [R; N] {
    let mut twice = [*table; 2];
    twice.as_flattened_mut()[len..][..N].copy_from_slice(table);
    *twice.as_flattened()[start..].first_chunk().expect("it starts within the first copy")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_processor_rotates_a_table_alike() {
        let table: [u32; 32] = std::array::from_fn(|row| row as u32);
        for (len, start) in (1..32).flat_map(|len| (0..=len).map(move |start| (len, start))) {
            let expected: Vec<u32> = (0..len).map(|row| ((row + start) % len) as u32).collect();
            assert_eq!(rotated(&table, start, len)[..len], expected);
            assert_eq!(rotated_in_memory(&table, start, len)[..len], expected);
        }
    }
}
