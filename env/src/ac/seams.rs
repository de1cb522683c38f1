//! Lists legal substitutions. There are hundreds in a state, so this is most of a step's time.

use crate::relator::rotate_ring;
use crate::vector::{Action, LegalList};
use crate::{Letter, Relator, State};

/// Rows are copied this many actions at a time, past their end if need be.
const BLOCK: usize = 16;

/// Lists every substitution whose seam cancels.
///
/// The actions at a position of `r1` depend only on its letter and an offset. So each generator's
/// row is made once, and then copied in vector-sized blocks.
#[inline]
pub(super) fn list_all(state: State, max_length: usize, legal: &mut LegalList) {
    let [r1, r2] = state.relators;
    let mut rows = [[0; 2 * (Relator::CAPACITY + 1)]; 2];
    let mut lens = [0; 2];
    for (generator, letter) in [Letter::X, Letter::Y].into_iter().enumerate() {
        let equal = r2.positions(letter);
        let partners = equal | r2.positions(letter.inverse());
        lens[generator] = write_row(&mut rows[generator], 0, partners, equal);
    }
    // The same count for both generators, so that the copy loop's branch is predictable.
    let blocks = lens[0].max(lens[1]).div_ceil(BLOCK);
    legal.write(r1.len() * blocks * BLOCK, |out| {
        let mut len = 0;
        for (k1, letter) in r1.letters().enumerate() {
            let generator = usize::from(letter.is_y());
            let (offset, flip) = ((4 * k1 * max_length) as Action, letter.is_inverse() as Action);
            let targets = out[len..][..blocks * BLOCK].as_chunks_mut::<BLOCK>().0;
            for (target, source) in targets.iter_mut().zip(rows[generator].as_chunks().0) {
                *target = source.map(|action| (action ^ flip) + offset);
            }
            len += lens[generator];
        }
        len
    });
}

/// Lists the substitutions whose seam cancels and whose product has at most `max_length` letters.
pub(super) fn list_fitting(state: State, max_length: usize, legal: &mut LegalList) {
    let run = state.total_length().saturating_sub(max_length).div_ceil(2);
    if run <= 1 {
        return list_all(state, max_length, legal);
    }
    let [r1, r2] = state.relators;
    let [inverse, equal] = [false, true].map(|invert| long_seams(state, invert, run));
    legal.write(2 * r1.len() * r2.len(), |out| {
        let mut len = 0;
        for k1 in 0..r1.len() {
            let offset = (4 * k1 * max_length) as Action;
            len += write_row(&mut out[len..], offset, inverse[k1] | equal[k1], equal[k1]);
        }
        len
    });
}

/// Writes the two actions at each position in `partners`, with `j = 1` at those in `equal`.
#[inline]
fn write_row(out: &mut [Action], offset: Action, mut partners: u64, equal: u64) -> usize {
    let count = partners.count_ones() as usize;
    for pair in &mut out.as_chunks_mut().0[..count] {
        let k2 = partners.trailing_zeros();
        let action = offset + 4 * k2 as Action + (equal >> k2 & 1) as Action;
        *pair = [action, action + 2];
        partners &= partners - 1;
    }
    2 * count
}

/// For each `k1`, the mask of those `k2` at which at least `run` pairs of letters cancel.
///
/// The letters that cancel at a seam form a diagonal run in the table of matches. Eroding the table
/// along its diagonals leaves the starts of long runs, and dilating it again restores those runs.
fn long_seams(state: State, invert_second: bool, run: usize) -> [u64; Relator::CAPACITY] {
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
