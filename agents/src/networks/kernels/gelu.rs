//! GELU in its tanh form, computed as `x·σ(2u)` with `u = √(2/π)·(x + 0.044715·x³)`.

use std::f32::consts::LOG2_E;

use super::lanes::{vectors, vectors_mut};
use super::{Isa, Lanes, Matrix};

/// The coefficients of `x` and `x³` in `2u`.
const LINEAR: f32 = 1.595_769_2;
const CUBIC: f32 = LINEAR * 0.044_715;

/// `1/σ(2u)`.
#[inline(always)]
fn inverse_gate<S: Isa>(x: Lanes<S>, square: Lanes<S>) -> Lanes<S> {
    let exponent = x * square.mul_add(x.constant(-CUBIC * LOG2_E), x.constant(-LINEAR * LOG2_E));
    x.constant(60.0).min(exponent).exp2() + x.constant(1.0)
}

#[inline(always)]
pub(super) fn gelu<S: Isa>(x: Lanes<S>) -> Lanes<S> {
    x / inverse_gate(x, x * x)
}

/// GELU and its derivative.
#[inline(always)]
pub(super) fn gelu_and_slope<S: Isa>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let (one, square) = (x.constant(1.0), x * x);
    let gate = one / inverse_gate(x, square);
    let value = x * gate;
    let inner_slope = square.mul_add(x.constant(3.0 * CUBIC), x.constant(LINEAR));
    (value, (value * (one - gate)).mul_add(inner_slope, gate))
}

/// A layer's output after GELU, and what the backward pass needs.
#[derive(Default)]
pub(crate) struct Activation {
    pub values: Matrix,
    slopes: Matrix,
}

impl Activation {
    /// Applies GELU to `values` in place.
    pub fn forward<S: Isa>(&mut self, simd: S) {
        self.slopes.reshape(self.values.rows(), self.values.cols());
        let (values, slopes) =
            (vectors_mut::<S>(&mut self.values), vectors_mut::<S>(&mut self.slopes));
        simd.compile(
            #[inline(always)]
            move || {
                for (value, slope) in values.iter_mut().zip(slopes) {
                    let (y, dy) = gelu_and_slope(Lanes::new(simd, *value));
                    (*value, *slope) = (y.raw(), dy.raw());
                }
            },
        );
    }

    /// Turns the gradient of the output into that of the input, in place.
    pub fn backward<S: Isa>(&self, simd: S, gradient: &mut Matrix) {
        let (gradient, slopes) = (vectors_mut::<S>(gradient), vectors::<S>(&self.slopes));
        simd.compile(
            #[inline(always)]
            move || {
                for (gradient, &slope) in gradient.iter_mut().zip(slopes) {
                    *gradient = simd.mul_f32s(*gradient, slope);
                }
            },
        );
    }
}
