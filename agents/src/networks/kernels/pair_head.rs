//! The end of the policy head: `logit = gelu(first[k1] + second[k2])·w[output] + b[output]`.
//!
//! The first layer has already been applied to each token. The hidden layer of a pair exists only
//! in registers, and only for pairs with a legal action; the backward pass computes it again.

use super::gelu::{gelu, gelu_and_slope};
use super::lanes::{vectors, vectors_mut};
use super::{Isa, Lanes, Matrix};

/// One or two legal actions at the same pair of tokens.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    /// The token of each ring.
    pub tokens: [u16; 2],
    /// The output of each action; a lone action has its own twice.
    pub outputs: [u8; 2],
    pub lone: bool,
}

/// Where the last layer lies in a buffer of weights: `w` as `[outputs, hidden]`, and then `b`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PairHead {
    pub offset: usize,
    pub hidden: usize,
    pub outputs: usize,
}

#[inline(always)]
pub(super) fn row<T>(rows: &[T], index: impl Into<usize>, len: usize) -> &[T] {
    &rows[index.into() * len..][..len]
}

#[inline(always)]
pub(super) fn row_mut<T>(rows: &mut [T], index: impl Into<usize>, len: usize) -> &mut [T] {
    &mut rows[index.into() * len..][..len]
}

impl PairHead {
    /// Writes the logit of each action, in order.
    pub fn forward<S: Isa>(
        &self,
        simd: S,
        weights: &[f32],
        rings: &[Matrix; 2],
        pairs: &[Pair],
        logits: &mut [f32],
    ) {
        let (w, bias) = weights[self.offset..].split_at(self.outputs * self.hidden);
        let (w, first, second) =
            (vectors::<S>(w), vectors::<S>(&rings[0]), vectors::<S>(&rings[1]));
        let len = self.hidden / S::F32_LANES;
        simd.compile(
            #[inline(always)]
            move || {
                let mut at = 0;
                for &Pair { tokens, outputs, lone } in pairs {
                    let (a, b) = (row(first, tokens[0], len), row(second, tokens[1], len));
                    let (w0, w1) = (row(w, outputs[0], len), row(w, outputs[1], len));
                    let mut sums = [Lanes::splat(simd, 0.0); 2];
                    for v in 0..len {
                        let hidden = gelu(Lanes::new(simd, a[v]) + Lanes::new(simd, b[v]));
                        sums[0] = hidden.mul_add(Lanes::new(simd, w0[v]), sums[0]);
                        sums[1] = hidden.mul_add(Lanes::new(simd, w1[v]), sums[1]);
                    }
                    logits[at] = sums[0].sum() + bias[usize::from(outputs[0])];
                    at += usize::from(!lone);
                    logits[at] = sums[1].sum() + bias[usize::from(outputs[1])];
                    at += 1;
                }
            },
        );
    }

    /// Sets `d_rings`, and adds to the gradients of `w` and `b`.
    pub fn backward<S: Isa>(
        &self,
        simd: S,
        (weights, gradients): (&[f32], &mut [f32]),
        rings: &[Matrix; 2],
        pairs: &[Pair],
        d_logits: &[f32],
        d_rings: &mut [Matrix; 2],
    ) {
        for (d_ring, ring) in d_rings.iter_mut().zip(rings) {
            d_ring.zero(ring.rows(), ring.cols());
        }
        let (d_w, d_bias) = gradients[self.offset..].split_at_mut(self.outputs * self.hidden);
        let (w, d_w) = (vectors::<S>(&weights[self.offset..]), vectors_mut::<S>(d_w));
        let [first, second] = rings.each_ref().map(|ring| vectors::<S>(ring));
        let [d_first, d_second] = d_rings.each_mut().map(|ring| vectors_mut::<S>(ring));
        let len = self.hidden / S::F32_LANES;
        simd.compile(
            #[inline(always)]
            move || {
                let mut at = 0;
                for &Pair { tokens, outputs, lone } in pairs {
                    let d = [d_logits[at], if lone { 0.0 } else { d_logits[at + 1] }];
                    at += 2 - usize::from(lone);
                    let [o0, o1] = [usize::from(outputs[0]), usize::from(outputs[1])];
                    d_bias[o0] += d[0];
                    d_bias[o1] += d[1];
                    let (d0, d1) = (Lanes::splat(simd, d[0]), Lanes::splat(simd, d[1]));
                    let (a, b) = (row(first, tokens[0], len), row(second, tokens[1], len));
                    let (d_a, d_b) =
                        (row_mut(d_first, tokens[0], len), row_mut(d_second, tokens[1], len));
                    let (w0, w1) = (row(w, o0, len), row(w, o1, len));
                    // Cells, because a lone action's two rows are the same row.
                    let d_w = std::cell::Cell::from_mut(&mut *d_w).as_slice_of_cells();
                    let (d_w0, d_w1) = (row(d_w, o0, len), row(d_w, o1, len));
                    for v in 0..len {
                        let (hidden, slope) =
                            gelu_and_slope(Lanes::new(simd, a[v]) + Lanes::new(simd, b[v]));
                        let d_sum = d0
                            .mul_add(Lanes::new(simd, w0[v]), d1 * Lanes::new(simd, w1[v]))
                            * slope;
                        d_a[v] = simd.add_f32s(d_a[v], d_sum.raw());
                        d_b[v] = simd.add_f32s(d_b[v], d_sum.raw());
                        d_w0[v].set(d0.mul_add(hidden, Lanes::new(simd, d_w0[v].get())).raw());
                        d_w1[v].set(d1.mul_add(hidden, Lanes::new(simd, d_w1[v].get())).raw());
                    }
                }
            },
        );
    }
}
