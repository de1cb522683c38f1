//! States as searches store them, ordered as their two words are as ASCII strings.

use std::cmp::Ordering;

use acgym_env::{Relator, State};

use crate::tables::fingerprint::{fingerprint, mix};

/// A stored state.
pub(crate) trait Key: Copy + Ord + Send + Sync + 'static {
    /// Two empty relators, which mark a free slot. They are no state's child, so it does no harm
    /// that they always seem new.
    const VACANT: Self;

    fn pack(state: State) -> Self;
    fn unpack(self) -> State;
    fn hash(self) -> u64;
}

/// A state with short relators, in half the space: each is spelled out, with its length below.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub(crate) struct Narrow(u128);

impl Narrow {
    /// The most letters in a relator.
    pub const CAPACITY: usize = 29;
}

impl Key for Narrow {
    const VACANT: Self = Self(0);

    #[inline]
    fn hash(self) -> u64 {
        mix(mix((self.0 >> 64) as u64, 0), mix(self.0 as u64, 1))
    }

    #[inline]
    fn pack(state: State) -> Self {
        let half = |relator: Relator| u128::from(spell(relator) | relator.len() as u64);
        Self(half(state.relators[0]) << 64 | half(state.relators[1]))
    }

    #[inline]
    fn unpack(self) -> State {
        let relator = |spelled: u64| {
            let planes = SHUFFLE.into_iter().rev().fold(spelled.reverse_bits(), exchange);
            Relator::from_planes(planes >> 32, !planes, spelled as usize & 63)
        };
        State::new(relator((self.0 >> 64) as u64), relator(self.0 as u64))
    }
}

impl Ord for Narrow {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        { self.0 }.cmp(&{ other.0 })
    }
}

impl PartialOrd for Narrow {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Any state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Wide(State);

impl Key for Wide {
    const VACANT: Self = Self(State::new(Relator::EMPTY, Relator::EMPTY));

    #[inline]
    fn hash(self) -> u64 {
        fingerprint(self.0)
    }

    #[inline]
    fn pack(state: State) -> Self {
        Self(state)
    }

    #[inline]
    fn unpack(self) -> State {
        self.0
    }
}

impl Ord for Wide {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let ([a1, a2], [b1, b2]) = (self.0.relators, other.0.relators);
        let (a, b) = if a1 == b1 { (a2, b2) } else { (a1, b1) };
        let ([a_ys, a_inverses], [b_ys, b_inverses]) = (a.planes(), b.planes());
        let first = ((a_ys ^ b_ys) | (a_inverses ^ b_inverses)).trailing_zeros() as usize;
        if first >= a.len().min(b.len()) {
            return a.len().cmp(&b.len());
        }
        let code = |ys: u64, inverses: u64| (!inverses >> first & 1) << 1 | ys >> first & 1;
        code(a_ys, a_inverses).cmp(&code(b_ys, b_inverses))
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The exchanges of bit fields that interleave the two halves of an integer.
const SHUFFLE: [(u64, u32); 5] = [
    (0x0000_0000_ffff_0000, 16),
    (0x0000_ff00_0000_ff00, 8),
    (0x00f0_00f0_00f0_00f0, 4),
    (0x0c0c_0c0c_0c0c_0c0c, 2),
    (0x2222_2222_2222_2222, 1),
];

#[inline]
fn exchange(bits: u64, (mask, distance): (u64, u32)) -> u64 {
    let differences = (bits ^ bits >> distance) & mask;
    bits ^ differences ^ differences << distance
}

/// At most 32 letters from the highest bits down, with `X`, `Y`, `x`, `y` as 0 to 3.
#[inline]
fn spell(relator: Relator) -> u64 {
    let [ys, inverses] = relator.planes();
    let small_letters = !inverses & ((1 << relator.len()) - 1);
    SHUFFLE.into_iter().fold(ys << 32 | small_letters, exchange).reverse_bits()
}

#[cfg(test)]
mod tests {
    use acgym_env::Presentation;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn state([r1, r2]: &[String; 2]) -> State {
        State::from_presentation(&Presentation::from_letters(r1, r2).unwrap()).unwrap()
    }

    fn check<K: Key>(a: State, b: State) {
        let text = |state: State| state.relators.map(|relator| relator.to_string());
        assert_eq!(K::pack(a).unpack(), a);
        assert_eq!(K::pack(a).cmp(&K::pack(b)), text(a).cmp(&text(b)));
    }

    const SHORT: &str = "[xXyY]{0,2}|X{27}[XyY]{0,2}|[xY]{29}";
    const LONG: &str = "[xXyY]{0,2}|X{61}[XyY]{0,2}|[Xy]{63}";

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(2000) })]

        #[test]
        fn narrow_keys_keep_the_state_and_the_order(a in [SHORT; 2], b in [SHORT; 2]) {
            check::<Narrow>(state(&a), state(&b));
        }

        #[test]
        fn wide_keys_keep_the_state_and_the_order(a in [LONG; 2], b in [LONG; 2]) {
            check::<Wide>(state(&a), state(&b));
        }
    }
}
