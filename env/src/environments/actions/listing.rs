//! Lists legal substitutions. There are hundreds in a state, so this is most of a step's time.

use crate::algebra::relator::rotate_ring;
use crate::vector::{Action, LegalList};
use crate::{Letter, Relator, State};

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
    let run = state.total_length().saturating_sub(max_length).div_ceil(2);
    if run <= 1 {
        return all(state, max_length, legal);
    }
    let tables = [long_seams(state, false, run), long_seams(state, true, run)];
    list_table(state, &tables, max_length, legal);
}

/// Lists the substitutions at the first letter of each longest arc that cancels: all others on the
/// arc have the same product. With `fitting`, that must have at most `max_length` letters.
pub(super) fn arcs(state: State, max_length: usize, fitting: bool, legal: &mut LegalList) {
    let [n1, n2] = state.relators.map(Relator::len);
    let run = if fitting { (n1 + n2).saturating_sub(max_length).div_ceil(2) } else { 1 };
    let tables = [(false, 1), (true, n2 - 1)].map(|(invert_second, across)| {
        let mut table = long_seams(state, invert_second, run);
        let mut before = table[n1 - 1];
        for row in &mut table[..n1] {
            let continued = rotate_ring(std::mem::replace(&mut before, *row), across, n2);
            *row &= !continued;
        }
        table
    });
    list_table(state, &tables, max_length, legal);
}

/// For each `k1`, a mask of positions `k2`.
type Table = [u64; Relator::CAPACITY];

/// Lists the substitutions in the tables for `j = 0` and for `j = 1`.
#[inline(always)]
fn list_table(
    state: State,
    [inverse, equal]: &[Table; 2],
    max_length: usize,
    legal: &mut LegalList,
) {
    let [r1, r2] = state.relators;
    let (out, mut len) = (legal.room(2 * r1.len() * r2.len() + 16), 0);
    for k1 in 0..r1.len() {
        for byte in 0..max_length.div_ceil(8) {
            let (block, count) = block(inverse[k1] | equal[k1], equal[k1], byte);
            write_block(&mut out[len..], block, 4 * k1 * max_length, false);
            len += count;
        }
    }
    legal.keep(len);
}

/// For each `k1`, the mask of those `k2` at which at least `run` pairs of letters cancel.
///
/// The letters that cancel at a seam form a diagonal run in the table of matches. Eroding the table
/// along its diagonals leaves the starts of long runs, and dilating it again restores those runs.
#[inline(always)]
fn long_seams(state: State, invert_second: bool, run: usize) -> Table {
    let [r1, r2] = state.relators;
    let (n1, n2) = (r1.len(), r2.len());
    let mut table = [0; Relator::CAPACITY];
    for (row, letter) in table.iter_mut().zip(r1.letters()) {
        *row = r2.positions(if invert_second { letter } else { letter.inverse() });
    }
    for erode in [true, false] {
        if table[..n1].iter().all(|&row| row == 0) {
            break;
        }
        let mut covered = 1;
        while covered < run {
            let step = covered.min(run - covered);
            let down = if erode { step } else { n1 - step };
            let across = if erode == invert_second { step } else { n2 - step };
            let before = table;
            let shifted = before[down..n1].iter().chain(&before[..down]);
            for (row, &other) in table.iter_mut().zip(shifted) {
                let other = rotate_ring(other, across, n2);
                *row = if erode { *row & other } else { *row | other };
            }
            covered += step;
        }
    }
    table
}
