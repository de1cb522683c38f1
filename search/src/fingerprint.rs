//! Short names for states, where a rare mistake costs a result but cannot make a wrong one.

use acgym_env::State;

/// A hash that is the same in every run.
#[inline]
pub(crate) fn fingerprint(state: State) -> u64 {
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let [first, second] = state.relators.map(|relator| {
        let [ys, inverses] = relator.planes();
        fold((ys | 1 << relator.len()) ^ 0x243f_6a88_85a3_08d3, inverses ^ 0x1319_8a2e_0370_7344)
    });
    fold(first ^ 0xa409_3822_299f_31d0, second ^ 0x082e_fa98_ec4e_6c89)
}
