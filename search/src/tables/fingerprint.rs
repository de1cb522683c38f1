//! Hashes of states that are the same in every run.

use acgym_env::State;

/// A name for a state, for where a rare mistake may cost a result but cannot make a wrong one.
#[inline]
pub(crate) fn fingerprint(state: State) -> u64 {
    let [first, second] = state.relators.map(|relator| {
        let [ys, inverses] = relator.planes();
        mix(ys | 1 << relator.len(), inverses)
    });
    mix(first, second)
}

/// The two halves of a full product. The constants, digits of π, keep the factors from being small.
#[inline]
pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243f_6a88_85a3_08d3) * u128::from(b ^ 0x1319_8a2e_0370_7344);
    product as u64 ^ (product >> 64) as u64
}
