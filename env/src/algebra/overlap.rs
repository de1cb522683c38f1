//! The products of all substitutions at once, found by length without forming them.

use super::relator::{low_bits, ones};
use crate::{Letter, Relator, State};

impl State {
    /// Visits the products of this cyclically reduced state's substitutions whose length is a set
    /// bit of `wanted`, and returns the mask of all the lengths that there are.
    ///
    /// A product is given up to rotation and inversion, and may come more than once. The relators
    /// must not be powers of one word, as they never are when the determinant is ±1.
    ///
    /// Every substitution that cancels inside one maximal common arc of the two rings has the same
    /// product, whose length follows from the arc's. So this grows all arcs together, a letter at
    /// a time, and forms only the products that are asked for.
    #[inline(always)]
    pub fn products(self, wanted: u64, mut visit: impl FnMut(Relator)) -> u64 {
        let [r1, r2] = self.relators;
        let (short, long) = if r1.len() <= r2.len() { (r1, r2) } else { (r2, r1) };
        let (n, m) = (short.len(), long.len());
        if n == 0 {
            return 0;
        }
        let advance = |ends: u64| (ends << 1 | ends >> (m - 1)) & low_bits(m);
        let places =
            [Letter::YInv, Letter::Y, Letter::XInv, Letter::X].map(|letter| long.positions(letter));
        let mut lengths = 0;
        // `matches[k]`: where `long` has letter `k` of `ring`, which is written out twice.
        let mut matches = [0; 2 * Relator::CAPACITY];
        // `arcs[k]`: where `long` goes on after the arcs that begin at letter `k` of `ring`.
        let mut arcs = [0; Relator::CAPACITY];
        let arcs = &mut arcs[..n];

        let inverse = short.inverse();
        for (ring, ring_inverse) in [(short, inverse), (inverse, short)] {
            for (k, letter) in ring.letters().enumerate() {
                matches[k] = places[letter as usize];
                matches[k + n] = places[letter as usize];
            }
            for ((arc, here), before) in arcs.iter_mut().zip(&matches).zip(&matches[n - 1..]) {
                *arc = advance(here & !advance(*before));
            }
            let mut any_left = true;
            for common in 1..n {
                let length = n + m - 2 * common;
                let bit = 1u64.unbounded_shl(length as u32);
                if wanted & bit != 0 {
                    for (k, (arc, next)) in arcs.iter().zip(&matches[common..]).enumerate() {
                        for end in ones(arc & !next) {
                            let kept = long.rotated(end).slice(0, m - common);
                            let spliced = ring_inverse.rotated(n - k).slice(0, n - common);
                            visit(kept.concat(spliced));
                        }
                    }
                }
                let (mut ended, mut going) = (0, 0);
                for (arc, next) in arcs.iter_mut().zip(&matches[common..]) {
                    ended |= *arc & !next;
                    going |= *arc & next;
                    *arc = advance(*arc & next);
                }
                lengths |= if ended != 0 { bit } else { 0 };
                any_left = going != 0;
                if !any_left {
                    break;
                }
            }
            if any_left {
                // The short relator cancels whole, so the ends of the rest meet and may cancel too.
                for end in arcs.iter().flat_map(|&arc| ones(arc)) {
                    let product = long.rotated(end).slice(0, m - n).cyclically_reduced();
                    let bit = 1 << product.len() & !1;
                    lengths |= bit;
                    if wanted & bit != 0 {
                        visit(product);
                    }
                }
            }
        }
        lengths
    }
}
