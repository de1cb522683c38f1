//! How many moves a pair of rings looks from the goal.

use super::pair::Pair;
use super::runs::CAPACITY;

/// The letters `t` that are not cancelled by the rule.
const LEFT: usize = 3;

/// The multiplications that the exponent sums need, by Euclid's algorithm.
#[inline]
pub(super) fn least(pair: &Pair) -> u32 {
    let [mut long, mut short] = pair.0.each_ref().map(|it| it.sums().map(i32::unsigned_abs));
    let mut count = 0;
    loop {
        if long[0] + long[1] < short[0] + short[1] {
            (long, short) = (short, long);
        }
        let times = (0..2).filter_map(|at| long[at].checked_div(short[at])).min().unwrap_or(0);
        if times == 0 {
            return count;
        }
        long = [0, 1].map(|at| long[at] - times * short[at]);
        count += times;
    }
}

/// What can be said of any pair, where `a` has `unit` letters.
#[inline]
pub(super) fn roughly(pair: &Pair, unit: u32) -> u32 {
    (pair.0[0].weight() + pair.0[1].weight()) * unit / 8 + least(pair) / 2
}

/// If one ring says that a conjugate of `a` is a power of `a`, it can cancel the letters `t` of the
/// other in pairs. This is what that costs, always taking the cheapest pair, and what the rest will.
#[inline]
pub(super) fn cancelling(pair: &Pair, unit: u32, is_stable: bool) -> Option<u32> {
    let [rule, ring] = pair.sorted();
    // What a use changes between `t` and `T`, and between `T` and `t`.
    let changes = rule.rule().filter(|it| it.iter().any(|change| change.abs() == 1))?;
    // The uses that empty a run between two letters that then cancel, and below that its place.
    let key = |i: usize, power: i32, next: usize| {
        let change = changes[usize::from(ring.is_inverse(i))];
        let is_pinch = ring.is_inverse(i) != ring.is_inverse(next) && power % change == 0;
        if is_pinch { ((power / change).abs().min(510) << 6 | i as i32) as i16 } else { i16::MAX }
    };
    let (mut runs, mut keys) = ([0; CAPACITY + 1], [i16::MAX; CAPACITY + 1]);
    let (mut links, mut uses) = ([[0u8; 2]; CAPACITY + 1], 0);
    for i in 1..=ring.len() {
        (runs[i], links[i]) = (ring.run(i), [ring.before(i) as u8, ring.after(i) as u8]);
        keys[i] = key(i, runs[i], ring.after(i));
    }
    for _ in 0..ring.len().saturating_sub(LEFT).div_ceil(2) {
        let i = Some(keys.into_iter().fold(i16::MAX, i16::min)).filter(|&it| it < i16::MAX)?
            as usize
            % 64;
        let ([before, next], side) = (links[i].map(usize::from), usize::from(ring.is_inverse(i)));
        let (count, after) = (runs[i] / changes[side], usize::from(links[next][1]));
        let moved = count.checked_mul(changes[1 - side]).filter(|it| it.abs() < 1 << 16)?;
        runs[before] += runs[next] - moved;
        (runs[i], runs[next], keys[i], keys[next]) = (0, 0, i16::MAX, i16::MAX);
        (links[before][1], links[after][0]) = (after as u8, before as u8);
        keys[before] = key(before, runs[before], after);
        uses += count.unsigned_abs();
    }
    let powers: u32 = runs.iter().map(|it| it.unsigned_abs()).sum();
    let tenths = if is_stable { 2 } else { 7 };
    Some((10 * uses + tenths * powers) * (1 + unit) / 10)
}
