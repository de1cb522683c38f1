//! The distribution over one state's legal actions.

use std::f32::consts::LOG2_E;

use super::lanes::vectors_mut;
use super::{Isa, Lanes, Matrix, padded};

/// Copies `floats` to whole vectors, with a padding that has no weight in a softmax.
fn pad<'a, S: Isa>(floats: &[f32], scratch: &'a mut Matrix) -> &'a mut [S::f32s] {
    scratch.reshape(1, padded(floats.len()));
    scratch[..floats.len()].copy_from_slice(floats);
    scratch[floats.len()..].fill(floats.first().map_or(0.0, |first| first - 100.0));
    vectors_mut::<S>(scratch)
}

/// Turns logits into log-probabilities in place, and returns the entropy.
pub(crate) fn forward<S: Isa>(simd: S, logits: &mut [f32], scratch: &mut Matrix) -> f32 {
    if logits.is_empty() {
        return 0.0;
    }
    simd.compile(
        #[inline(always)]
        move || {
            let padded = pad::<S>(logits, scratch);
            let mut largest = Lanes::new(simd, padded[0]);
            for &logit in padded.iter() {
                largest = largest.max(Lanes::new(simd, logit));
            }
            let largest = largest.largest();
            let (mut total, mut moment) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 0.0));
            for &logit in padded.iter() {
                let shifted = Lanes::new(simd, logit) - total.constant(largest);
                let weight = (shifted * total.constant(LOG2_E)).exp2();
                (total, moment) = (total + weight, weight.mul_add(shifted, moment));
            }
            let (total, moment) = (total.sum(), moment.sum());
            let log_total = total.ln();
            logits.iter_mut().for_each(|logit| *logit = *logit - largest - log_total);
            log_total - moment / total
        },
    )
}

/// Turns the gradients of the log-probabilities (`gradient`, in place) and of the entropy into that
/// of the logits.
pub(crate) fn backward<S: Isa>(
    simd: S,
    log_probs: &[f32],
    (entropy, d_entropy): (f32, f32),
    gradient: &mut [f32],
    scratch: &mut Matrix,
) {
    simd.compile(
        #[inline(always)]
        move || {
            let mut total = Lanes::splat(simd, 0.0);
            let (whole, rest) = S::as_simd_f32s(gradient);
            for &part in whole {
                total = total + Lanes::new(simd, part);
            }
            let shared =
                total.constant(total.sum() + rest.iter().sum::<f32>() + d_entropy * entropy);
            for slot in pad::<S>(log_probs, scratch) {
                let log_prob = Lanes::new(simd, *slot);
                let prob = (log_prob * shared.constant(LOG2_E)).exp2();
                *slot = (prob * log_prob.mul_add(shared.constant(d_entropy), shared)).raw();
            }
            gradient.iter_mut().zip(scratch.iter()).for_each(|(gradient, loss)| *gradient -= loss);
        },
    );
}
