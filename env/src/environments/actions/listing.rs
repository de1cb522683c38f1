//! Lists legal substitutions. There are hundreds in a state, so this is most of a step's time.

use super::seams::{Row, Seams};
use crate::algebra::relator::ones;
use crate::vector::{Action, LegalList};
use crate::{Letter, State};

/// The actions at eight positions of `r2`: at most two each.
type Block = [Action; 16];

/// For each set of eight positions, the two actions at each member with `k1 = 0` and `j = 0`, and
/// beside each action its position's bit.
static SPREADS: [[Block; 2]; 256] = {
    let mut table = [[[0; 16]; 2]; 256];
    let mut set = 0;
    while set < 256 {
        let (mut rest, mut at) = (set as u8, 0);
        while rest != 0 {
            let k2 = rest.trailing_zeros() as Action;
            table[set][0][at] = 4 * k2 + 2 * (at as Action % 2);
            table[set][1][at] = 1 << k2;
            rest &= rest - at as u8 % 2;
            at += 1;
        }
        set += 1;
    }
    table
};

/// The actions with `k1 = 0` at the positions in one byte of `partners`, and how many they are.
/// `j` is 1 at the positions in `equal`.
#[inline(always)]
fn block(partners: u64, equal: u64, byte: usize) -> (Block, usize) {
    let [partners, equal] = [partners, equal].map(|mask| (mask >> (8 * byte)) as u8);
    let ([actions, bits], mut block) = (&SPREADS[usize::from(partners)], [0; 16]);
    for at in 0..16 {
        block[at] =
            actions[at] + 32 * byte as Action + Action::from(bits[at] & Action::from(equal) != 0);
    }
    (block, 2 * partners.count_ones() as usize)
}

/// Writes a whole block, in one vector, however few of its actions are kept.
#[inline(always)]
fn write_block(out: &mut [Action], mut block: Block, offset: usize, flip: bool) {
    for action in &mut block {
        *action = (*action ^ Action::from(flip)).wrapping_add(offset as Action);
    }
    out[..16].copy_from_slice(&block);
}

/// Lists every substitution whose seam cancels.
///
/// The actions at a position of `r1` depend only on its letter and an offset. So each generator's
/// blocks are made once, and then copied.
#[inline(always)]
pub(super) fn all(state: State, max_length: usize, legal: &mut LegalList) {
    // With a fixed number of blocks the inner loops unroll, and have no branch to mispredict.
    match max_length {
        ..=24 => all_in::<3>(state, max_length, legal),
        25..=40 => all_in::<5>(state, max_length, legal),
        _ => all_in::<8>(state, max_length, legal),
    }
}

#[inline(always)]
fn all_in<const BYTES: usize>(state: State, max_length: usize, legal: &mut LegalList) {
    let [r1, r2] = state.relators;
    let mut rows = [[([0; 16], 0); BYTES]; 2];
    for (row, letter) in rows.iter_mut().zip([Letter::X, Letter::Y]) {
        let equal = r2.positions(letter);
        for (byte, slot) in row.iter_mut().enumerate() {
            *slot = block(equal | r2.positions(letter.inverse()), equal, byte);
        }
    }
    let (out, mut len) = (legal.room(2 * r1.len() * r2.len() + 16), 0);
    for (k1, letter) in r1.letters().enumerate() {
        for &(block, count) in &rows[usize::from(letter.is_y())] {
            write_block(&mut out[len..], block, 4 * k1 * max_length, letter.is_inverse());
            len += count;
        }
    }
    legal.keep(len);
}

/// Lists the substitutions whose seam cancels and whose product has at most `max_length` letters.
#[inline(always)]
pub(super) fn fitting(state: State, max_length: usize, legal: &mut LegalList) {
    match (least_run(state, max_length), max_length) {
        (..=1, _) => all(state, max_length, legal),
        (run, ..32) => list(state, &Seams::<u32, 32>::new(state, run), max_length, legal),
        (run, _) => list(state, &Seams::<u64, 64>::new(state, run), max_length, legal),
    }
}

/// Lists the substitutions at the first letter of each longest arc that cancels: all others on the
/// arc have the same product. With `fitting`, that must have at most `max_length` letters.
#[inline(always)]
pub(super) fn arcs(state: State, max_length: usize, fitting: bool, legal: &mut LegalList) {
    let run = if fitting { least_run(state, max_length) } else { 1 };
    match max_length {
        ..32 => list(state, &Seams::<u32, 32>::new(state, run).firsts(), max_length, legal),
        _ => list(state, &Seams::<u64, 64>::new(state, run).firsts(), max_length, legal),
    }
}

/// How many pairs of letters must cancel for a product to fit.
#[inline(always)]
fn least_run(state: State, max_length: usize) -> usize {
    state.total_length().saturating_sub(max_length).div_ceil(2)
}

/// Lists the substitutions at `seams`. Long runs are few, so most bytes of the tables are empty.
#[inline(always)]
fn list<R: Row, const N: usize>(
    state: State,
    seams: &Seams<R, N>,
    max_length: usize,
    legal: &mut LegalList,
) {
    let ([r1, r2], [inverse, equal]) = (state.relators, &seams.tables);
    let (mut partners, row_bytes) = (*inverse, size_of::<R>());
    partners.iter_mut().zip(equal).for_each(|(row, &equal)| *row = *row | equal);
    let (out, mut len) = (legal.room(2 * r1.len() * r2.len() + 16), 0);
    for (line, rows) in partners.chunks_exact(64 / row_bytes).enumerate() {
        let real = (r1.len() * row_bytes).saturating_sub(64 * line).min(64);
        for byte in ones(occupied(rows) & u64::MAX.unbounded_shr(64 - real as u32)) {
            let (k1, byte) = ((64 * line + byte) / row_bytes, byte % row_bytes);
            let (block, count) = block(partners[k1].into(), equal[k1].into(), byte);
            write_block(&mut out[len..], block, 4 * k1 * max_length, false);
            len += count;
        }
    }
    legal.keep(len);
}

/// Which of the 64 bytes of `rows` are not zero.
#[inline(always)]
fn occupied<R: Row>(rows: &[R]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V4::try_new() {
        let bytes = bytemuck::pod_read_unaligned(bytemuck::cast_slice(rows));
        return simd.avx512bw._mm512_test_epi8_mask(bytes, bytes);
    }
    occupied_one_by_one(rows)
}

#[inline(always)]
fn occupied_one_by_one<R: Row>(rows: &[R]) -> u64 {
    let byte = |at: usize| (rows[at / size_of::<R>()].into() >> (8 * (at % size_of::<R>()))) as u8;
    (0..64).fold(0, |mask, at| mask | u64::from(byte(at) != 0) << at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_processor_finds_the_same_bytes() {
        let rows: [u32; 16] = std::array::from_fn(|at| [0, 0x0100_00ff, 0x0080_0000][at % 3]);
        assert_eq!(occupied_one_by_one(&rows), 0x0490_4904_9049_0490);
        assert_eq!(occupied(&rows), occupied_one_by_one(&rows));
    }
}
