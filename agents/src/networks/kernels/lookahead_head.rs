//! The end of a policy head that is told what each move does:
//! `logit = gelu(first[k1] + second[k2] + table[row])·w[output] + b[output] + prior`.
//!
//! Unlike in [`PairHead`], whose last layer this uses, each action has a hidden layer of its own.

use super::gelu::{gelu, gelu_and_slope};
use super::lanes::{vectors, vectors_mut};
use super::pair_head::{PairHead, row, row_mut};
use super::{Isa, Lanes, Matrix};

/// A legal action.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    /// The token of each ring.
    pub tokens: [u16; 2],
    pub output: u8,
    /// Its row of the table.
    pub row: u8,
    pub prior: f32,
}

/// Where the layers lie in a buffer of weights. The table, `[rows, hidden]`, comes before `last`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LookaheadHead {
    pub table: usize,
    pub last: PairHead,
}

impl LookaheadHead {
    /// Writes the logit of each action.
    pub fn forward<S: Isa>(
        &self,
        simd: S,
        weights: &[f32],
        rings: &[Matrix; 2],
        actions: &[Candidate],
        logits: &mut [f32],
    ) {
        let PairHead { offset, hidden, outputs } = self.last;
        let (w, bias) = weights[offset..].split_at(outputs * hidden);
        let [w, table, first, second] =
            [w, &weights[self.table..], &rings[0][..], &rings[1][..]].map(vectors::<S>);
        let len = hidden / S::F32_LANES;
        simd.compile(
            #[inline(always)]
            move || {
                for (action, logit) in actions.iter().zip(logits) {
                    let inputs = action.inputs([first, second, table], len);
                    let (w, mut sum) = (row(w, action.output, len), Lanes::splat(simd, 0.0));
                    for (v, &w) in w.iter().enumerate() {
                        sum = gelu(add(simd, inputs, v)).mul_add(Lanes::new(simd, w), sum);
                    }
                    *logit = sum.sum() + bias[usize::from(action.output)] + action.prior;
                }
            },
        );
    }

    /// Sets `d_rings`, and adds to the gradients of the table, `w` and `b`.
    pub fn backward<S: Isa>(
        &self,
        simd: S,
        (weights, gradients): (&[f32], &mut [f32]),
        rings: &[Matrix; 2],
        actions: &[Candidate],
        d_logits: &[f32],
        d_rings: &mut [Matrix; 2],
    ) {
        (0..2).for_each(|ring| d_rings[ring].zero(rings[ring].rows(), rings[ring].cols()));
        let PairHead { offset, hidden, outputs } = self.last;
        let (d_table, d_last) = gradients[self.table..].split_at_mut(offset - self.table);
        let (d_w, d_bias) = d_last.split_at_mut(outputs * hidden);
        let [w, table, first, second] =
            [&weights[offset..], &weights[self.table..], &rings[0][..], &rings[1][..]]
                .map(vectors::<S>);
        let [d_first, d_second] = d_rings;
        let [d_w, d_table, d_first, d_second] =
            [d_w, d_table, &mut d_first[..], &mut d_second[..]].map(vectors_mut::<S>);
        let len = hidden / S::F32_LANES;
        simd.compile(
            #[inline(always)]
            move || {
                for (action, &d_logit) in actions.iter().zip(d_logits) {
                    d_bias[usize::from(action.output)] += d_logit;
                    let inputs = action.inputs([first, second, table], len);
                    let (w, d_w) = (row(w, action.output, len), row_mut(d_w, action.output, len));
                    let mut d_inputs = [
                        row_mut(d_first, action.tokens[0], len),
                        row_mut(d_second, action.tokens[1], len),
                        row_mut(d_table, action.row, len),
                    ];
                    let d_logit = Lanes::splat(simd, d_logit);
                    for v in 0..len {
                        let (hidden, slope) = gelu_and_slope(add(simd, inputs, v));
                        d_w[v] = d_logit.mul_add(hidden, Lanes::new(simd, d_w[v])).raw();
                        let d_sum = d_logit * Lanes::new(simd, w[v]) * slope;
                        for d_input in &mut d_inputs {
                            d_input[v] = simd.add_f32s(d_input[v], d_sum.raw());
                        }
                    }
                }
            },
        );
    }
}

impl Candidate {
    /// The three rows that add up to its hidden layer's input.
    #[inline(always)]
    fn inputs<'a, T>(&self, [first, second, table]: [&'a [T]; 3], len: usize) -> [&'a [T]; 3] {
        let [k1, k2] = self.tokens;
        [row(first, k1, len), row(second, k2, len), row(table, self.row, len)]
    }
}

#[inline(always)]
fn add<S: Isa>(simd: S, [a, b, c]: [&[S::f32s]; 3], v: usize) -> Lanes<S> {
    Lanes::new(simd, simd.add_f32s(simd.add_f32s(a[v], b[v]), c[v]))
}
