//! Automorphisms of packed cyclic words: signed permutations, and Whitehead's algorithm.
//!
//! Signed permutations and transvections are numbered as [`Automorphism`](crate::Automorphism)
//! lists them. Every word here must be cyclically reduced, and is given up to rotation.

use super::relator::{low_bits, ones, rotate_ring};
use crate::{Relator, State};

impl Relator {
    /// The least length of this cyclically reduced word under any automorphism.
    #[inline(always)]
    pub fn automorphic_number(self) -> usize {
        let mut word = self;
        loop {
            let lengths = word.transvected_lengths();
            let Some(index) = lengths.iter().position(|&len| len < word.len()) else { break };
            word = word.transvected(index, lengths[index]);
        }
        word.len()
    }

    /// Whether some automorphism sends this cyclically reduced word to a single letter.
    #[inline]
    pub fn is_primitive(self) -> bool {
        // A primitive word never has a letter together with its inverse, and nearly all others do.
        let [ys, inverses] = self.planes();
        let one_sign = |letters: u64| letters & inverses == 0 || letters & !inverses == 0;
        one_sign(ys) && one_sign(!ys & low_bits(self.len())) && self.automorphic_number() == 1
    }

    /// The image under a signed permutation: bits 0 and 1 invert `x` and `y`, then bit 2 swaps them.
    #[inline]
    #[must_use]
    pub fn permuted(self, index: u64) -> Self {
        let [ys, inverses] = self.planes();
        let [invert_x, invert_y, swap] = [0, 1, 2].map(|bit| (index >> bit & 1).wrapping_neg());
        Self::from_planes(ys ^ swap, inverses ^ (!ys & invert_x | ys & invert_y), self.len())
    }

    /// The cyclic length under each transvection.
    #[inline(always)]
    pub fn transvected_lengths(self) -> [usize; 4] {
        let len = self.len();
        let [ys, inverses] = self.planes();
        let [next_ys, next_inverses] = [ys, inverses].map(|p| rotate_ring(p, len.min(1), len));
        // The corners `xY` and `yX` cancel under two of the four, `xy` and `YX` under the others.
        let corners = ys ^ next_ys;
        let mixed = (corners & !inverses & next_inverses).count_ones() as usize;
        let alike =
            (corners & !(ys ^ inverses) & !(inverses ^ next_inverses)).count_ones() as usize;
        let y_count = ys.count_ones() as usize;
        let [moving_x, moving_y] = [2 * len - y_count, len + y_count];
        [moving_x - 2 * mixed, moving_x - 2 * alike, moving_y - 2 * mixed, moving_y - 2 * alike]
    }

    /// The cyclically reduced image under a transvection, whose length `len` must fit.
    #[inline(always)]
    fn transvected(self, index: usize, len: usize) -> Self {
        // Rename the letters so that the transvection is `x ↦ xy`.
        let (there, back) = [(0, 0), (2, 2), (4, 4), (5, 6)][index];
        let n = self.len();
        let [ys, inverses] = self.permuted(there).planes();
        let xs = !ys & low_bits(n);
        let next = |mask: u64| rotate_ring(mask, n.min(1), n);
        let previous = |mask: u64| rotate_ring(mask, n.saturating_sub(1), n);
        let [x, x_inverse, y, y_inverse] =
            [xs & !inverses, xs & inverses, ys & !inverses, ys & inverses];
        let dropped = y & next(x_inverse) | y_inverse & previous(x);
        let doubled = x & !next(y_inverse) | x_inverse & !previous(y);

        let (mut new_ys, mut new_inverses, mut read, mut written) = (0, 0, 0, 0);
        for position in ones(dropped | doubled | 1 << n) {
            let kept = low_bits(position - read);
            new_ys |= (ys >> read & kept) << written;
            new_inverses |= (inverses >> read & kept) << written;
            written += position - read;
            // `x` becomes `xy`, and `X` becomes `YX`.
            let (doubles, is_inverse) = (doubled >> position & 1, inverses >> position & 1);
            new_ys |= (doubles * (2 - is_inverse)) << written;
            new_inverses |= (doubles * 3 * is_inverse) << written;
            written += 2 * doubles as usize;
            read = position + 1;
        }
        Self::from_planes(new_ys, new_inverses, len).permuted(back)
    }

    /// The least word among the rotations, inverses and signed permutations of this one, and the
    /// mask of the signed permutations that give it.
    #[inline]
    fn least_image(self) -> (Self, u64) {
        let len = self.len();
        let [ys, _] = self.planes();
        if ys == 0 || ys == low_bits(len) {
            let least = Self::from_planes(!0, !0, len);
            return (
                least,
                if len == 0 {
                    0xff
                } else if ys == 0 {
                    0xf0
                } else {
                    0x0f
                },
            );
        }
        // The least word begins `YY…YX` with a longest run, which fixes the permutation.
        let mut best = (Self::from_planes(0, 0, len), 0);
        for word in [self, self.inverse()] {
            let [ys, _] = word.planes();
            let repeats = !(ys ^ rotate_ring(ys, 1, len));
            let (mut starts, mut run) = (low_bits(len), 1);
            while let longer @ 1.. = repeats & rotate_ring(starts, 1, len) {
                (starts, run) = (longer, run + 1);
            }
            for start in ones(starts) {
                let word = word.rotated(start);
                let [ys, inverses] = word.planes();
                let (invert_first, invert_second) = (!inverses & 1, !inverses >> run & 1);
                let index = if ys & 1 == 1 {
                    invert_second | invert_first << 1
                } else {
                    invert_first | invert_second << 1 | 4
                };
                let image = word.permuted(index);
                if image == best.0 {
                    best.1 |= 1 << index;
                } else if image < best.0 {
                    best = (image, 1 << index);
                }
            }
        }
        best
    }
}

impl State {
    /// The least canonical form of this cyclically reduced state under the eight signed
    /// permutations of the generators.
    #[inline]
    #[must_use]
    pub fn least_permutation(self) -> Self {
        let led_by = |first: Relator, second: Relator| {
            let (first, permutations) = first.least_image();
            let seconds = ones(permutations).map(|index| second.permuted(index as u64).canonical());
            Self::new(first, seconds.min().expect("some permutation gives the least word"))
        };
        let [r1, r2] = self.relators;
        if r1.len() == r2.len() {
            return led_by(r1, r2).min(led_by(r2, r1));
        }
        let (short, long) = if r1.len() < r2.len() { (r1, r2) } else { (r2, r1) };
        led_by(short, long)
    }

    /// The total length under each transvection, or `usize::MAX` where a relator would not fit.
    #[inline(always)]
    fn transvected_totals(self) -> [usize; 4] {
        let [r1, r2] = self.relators;
        let (firsts, seconds) = (r1.transvected_lengths(), r2.transvected_lengths());
        std::array::from_fn(|index| {
            let fits = firsts[index].max(seconds[index]) <= Relator::CAPACITY;
            if fits { firsts[index] + seconds[index] } else { usize::MAX }
        })
    }

    #[inline(always)]
    fn transvected(self, index: usize) -> Self {
        let mut image = self;
        for relator in &mut image.relators {
            *relator = relator.transvected(index, relator.transvected_lengths()[index]);
        }
        image
    }

    /// The transvection that shortens this state most, if any does.
    #[inline(always)]
    fn steepest(self) -> Option<usize> {
        let totals = self.transvected_totals();
        (0..4)
            .min_by_key(|&index| totals[index])
            .filter(|&index| totals[index] < self.total_length())
    }

    /// Whitehead's algorithm: an image of this cyclically reduced state under an automorphism,
    /// with the least total length.
    #[inline(always)]
    #[must_use]
    pub fn whitehead_reduced(mut self) -> Self {
        while let Some(index) = self.steepest() {
            self = self.transvected(index);
        }
        self
    }

    /// The least canonical form among the shortest images of this cyclically reduced state under
    /// all automorphisms. Two states have the same one just when they lie in one orbit.
    ///
    /// Images are followed only while both relators fit, so above a total length of 64 the two may
    /// rarely differ within an orbit.
    #[must_use]
    pub fn orbit_representative(self) -> Self {
        let forms = self.whitehead_reduced().level().into_iter().map(|image| image.form);
        forms.min().expect("a level holds its first state")
    }

    /// The transvections that take this cyclically reduced state to `goal`, up to a signed
    /// permutation, if `goal` is one of its shortest images.
    pub(crate) fn descent_to(mut self, goal: Self) -> Option<Vec<usize>> {
        let mut descent = Vec::new();
        while let Some(index) = self.steepest() {
            descent.push(index);
            self = self.transvected(index);
        }
        if self.total_length() != goal.total_length() {
            return None;
        }
        let (level, form, steep) = (self.level(), goal.least_permutation(), descent.len());
        let last = level.iter().find(|image| image.form == form)?.from;
        let links = std::iter::successors(last, |&(before, _)| level[before].from);
        descent.extend(links.map(|(_, index)| index));
        descent[steep..].reverse();
        Some(descent)
    }

    /// The images that transvections reach without a change of length, nearest first. From one
    /// shortest image these are all the others, by Whitehead's theorem.
    fn level(self) -> Vec<Image> {
        let mut level = vec![Image { state: self, form: self.least_permutation(), from: None }];
        let mut explored = 0;
        while let Some(&Image { state, .. }) = level.get(explored) {
            let totals = state.transvected_totals();
            for index in (0..4).filter(|&index| totals[index] == self.total_length()) {
                let state = state.transvected(index);
                let form = state.least_permutation();
                if level.iter().all(|image| image.form != form) {
                    level.push(Image { state, form, from: Some((explored, index)) });
                }
            }
            explored += 1;
        }
        level
    }
}

/// One state of a level.
struct Image {
    state: State,
    /// Its least permutation.
    form: State,
    /// The position of an earlier image, and the transvection from there.
    from: Option<(usize, usize)>,
}
