//! Layer normalisation.

use super::lanes::{vectors, vectors_mut};
use super::{Isa, Lanes, Matrix, padded};

/// Where a layer lies in a buffer of weights: three padded rows, holding the scale, the bias, and
/// ones in the `width` real columns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Norm {
    pub offset: usize,
    pub width: usize,
    pub epsilon: f32,
}

/// A layer's output, and what the backward pass needs.
#[derive(Default)]
pub(crate) struct Normed {
    pub output: Matrix,
    /// The rows at mean 0 and variance 1.
    unit: Matrix,
    inverse_deviations: Vec<f32>,
}

/// Evaluates `$body` with `$len` a constant at the paper's width, so that loops over a row unroll.
macro_rules! with_row_len {
    ($simd:ident, $width:expr, |$len:ident| $body:expr) => {
        $simd.compile(
            #[inline(always)]
            move || match padded($width) {
                32 => {
                    let $len = 32 / S::F32_LANES;
                    $body
                }
                width => {
                    let $len = width / S::F32_LANES;
                    $body
                }
            },
        )
    };
}

impl Norm {
    pub fn forward<S: Isa>(&self, simd: S, weights: &[f32], x: &Matrix, normed: &mut Normed) {
        normed.output.reshape(x.rows(), x.cols());
        normed.unit.reshape(x.rows(), x.cols());
        normed.inverse_deviations.resize(x.rows(), 0.0);
        let (weights, x) = (vectors::<S>(&weights[self.offset..]), vectors::<S>(x));
        let (output, unit) =
            (vectors_mut::<S>(&mut normed.output), vectors_mut::<S>(&mut normed.unit));
        let inverses = &mut normed.inverse_deviations[..];
        let (share, epsilon) = (1.0 / self.width as f32, self.epsilon);
        with_row_len!(simd, self.width, |len| {
            let (scale, bias, real) =
                (&weights[..len], &weights[len..2 * len], &weights[2 * len..3 * len]);
            let zero = Lanes::splat(simd, 0.0);
            // Three short passes rather than one long chain a row, so that rows overlap.
            let rows = x.chunks_exact(len).zip(unit.chunks_exact_mut(len));
            for ((x, unit), variance) in rows.zip(inverses.iter_mut()) {
                let mut sum = zero;
                for &x in x {
                    sum = sum + Lanes::new(simd, x);
                }
                let minus_mean = zero.constant(sum.sum() * -share);
                let mut squares = zero;
                for v in 0..len {
                    let centred =
                        minus_mean.mul_add(Lanes::new(simd, real[v]), Lanes::new(simd, x[v]));
                    squares = centred.mul_add(centred, squares);
                    unit[v] = centred.raw();
                }
                *variance = squares.sum();
            }
            for inverse in inverses.iter_mut() {
                *inverse = 1.0 / (*inverse * share + epsilon).sqrt();
            }
            let rows = output.chunks_exact_mut(len).zip(unit.chunks_exact_mut(len));
            for ((output, unit), &inverse) in rows.zip(inverses.iter()) {
                for v in 0..len {
                    let value = Lanes::new(simd, unit[v]) * zero.constant(inverse);
                    unit[v] = value.raw();
                    output[v] =
                        value.mul_add(Lanes::new(simd, scale[v]), Lanes::new(simd, bias[v])).raw();
                }
            }
        });
    }

    /// Adds to `dx` and to the gradients of the scale and bias. What lands in the padding of `dx`
    /// meets only zero weights.
    pub fn backward<S: Isa>(
        &self,
        simd: S,
        weights: &[f32],
        normed: &Normed,
        dy: &Matrix,
        dx: &mut Matrix,
        gradients: &mut [f32],
    ) {
        let weights = vectors::<S>(&weights[self.offset..]);
        let gradients = vectors_mut::<S>(&mut gradients[self.offset..]);
        let (unit, dy, dx) = (vectors::<S>(&normed.unit), vectors::<S>(dy), vectors_mut::<S>(dx));
        let share = 1.0 / self.width as f32;
        with_row_len!(simd, self.width, |len| {
            let (scale, zero) = (&weights[..len], Lanes::splat(simd, 0.0));
            let rows =
                unit.chunks_exact(len).zip(dy.chunks_exact(len)).zip(dx.chunks_exact_mut(len));
            for (((unit, dy), dx), &inverse) in rows.zip(&normed.inverse_deviations) {
                let (mut sum, mut along) = (zero, zero);
                for v in 0..len {
                    let d_unit = Lanes::new(simd, dy[v]) * Lanes::new(simd, scale[v]);
                    sum = sum + d_unit;
                    along = d_unit.mul_add(Lanes::new(simd, unit[v]), along);
                }
                let (sum, along) =
                    (zero.constant(sum.sum() * share), zero.constant(along.sum() * share));
                for v in 0..len {
                    let d_unit = Lanes::new(simd, dy[v]) * Lanes::new(simd, scale[v]);
                    let d_centred = d_unit - Lanes::new(simd, unit[v]).mul_add(along, sum);
                    dx[v] =
                        d_centred.mul_add(zero.constant(inverse), Lanes::new(simd, dx[v])).raw();
                }
            }
            for v in 0..len {
                let (mut d_scale, mut d_bias) = (zero, zero);
                for (unit, dy) in unit.chunks_exact(len).zip(dy.chunks_exact(len)) {
                    let dy = Lanes::new(simd, dy[v]);
                    d_scale = dy.mul_add(Lanes::new(simd, unit[v]), d_scale);
                    d_bias = d_bias + dy;
                }
                gradients[v] = simd.add_f32s(gradients[v], d_scale.raw());
                gradients[len + v] = simd.add_f32s(gradients[len + v], d_bias.raw());
            }
        });
    }
}
