//! `y = x·W + b`.

use super::gemm::{Left, Product};
use super::lanes::{vectors, vectors_mut};
use super::{Isa, Lanes, Matrix};

/// Where a layer lies in a buffer of weights: `W` as `[inputs, outputs]` and then `b`. Its gradient
/// lies at the same place in a buffer of gradients, and `Wᵀ` in a buffer of transposes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Linear {
    pub offset: usize,
    pub inputs: usize,
    pub outputs: usize,
}

impl Linear {
    /// Sets `y` to `x·W + b`.
    pub fn forward<S: Isa>(&self, simd: S, weights: &[f32], x: &Matrix, y: &mut Matrix) {
        y.reshape(x.rows(), self.outputs);
        self.product(weights, x, false).write::<S, 1>(simd, y, self.outputs);
    }

    /// Adds `x·W + b` to `y`.
    pub fn forward_add<S: Isa>(&self, simd: S, weights: &[f32], x: &Matrix, y: &mut Matrix) {
        self.product(weights, x, true).write::<S, 1>(simd, y, self.outputs);
    }

    fn product<'a>(&self, weights: &'a [f32], x: &'a Matrix, accumulate: bool) -> Product<'a> {
        let (matrix, bias) = weights[self.offset..].split_at(self.inputs * self.outputs);
        Product {
            rows: x.rows(),
            depth: self.inputs,
            cols: self.outputs,
            left: Left::new(x, self.inputs, 1),
            right: (matrix, self.outputs),
            bias: Some(bias),
            accumulate,
        }
    }

    /// Writes `Wᵀ` for [`backward_input`](Self::backward_input).
    pub fn transpose(&self, weights: &[f32], transposes: &mut [f32]) {
        let rows = weights[self.offset..].chunks_exact(self.outputs).take(self.inputs);
        for (input, row) in rows.enumerate() {
            for (output, &weight) in row.iter().enumerate() {
                transposes[self.offset + output * self.inputs + input] = weight;
            }
        }
    }

    /// Sets `dx` to `dy·Wᵀ`, or adds that to it.
    pub fn backward_input<S: Isa>(
        &self,
        simd: S,
        transposes: &[f32],
        dy: &Matrix,
        dx: &mut Matrix,
        accumulate: bool,
    ) {
        dx.reshape(dy.rows(), self.inputs);
        let product = Product {
            rows: dy.rows(),
            depth: self.outputs,
            cols: self.inputs,
            left: Left::new(dy, self.outputs, 1),
            right: (&transposes[self.offset..], self.inputs),
            bias: None,
            accumulate,
        };
        product.write::<S, 1>(simd, dx, self.inputs);
    }

    /// Adds `xᵀ·dy` to the gradient of `W`, and the rows of `dy` to that of `b`.
    pub fn backward_weights<S: Isa>(
        &self,
        simd: S,
        x: &Matrix,
        dy: &Matrix,
        gradients: &mut [f32],
    ) {
        let (d_matrix, d_bias) = gradients[self.offset..].split_at_mut(self.inputs * self.outputs);
        let product = Product {
            rows: self.inputs,
            depth: x.rows(),
            cols: self.outputs,
            left: Left::new(x, self.inputs, 1).transposed(),
            right: (dy, self.outputs),
            bias: None,
            accumulate: true,
        };
        product.write::<S, 1>(simd, d_matrix, self.outputs);
        add_rows(simd, dy, 1.0, &mut d_bias[..self.outputs]);
    }
}

/// Adds `scale` times the sum of `rows` to `total`, which is as long as one of them.
pub(crate) fn add_rows<S: Isa>(simd: S, rows: &[f32], scale: f32, total: &mut [f32]) {
    simd.compile(
        #[inline(always)]
        move || {
            let (rows, total) = (vectors::<S>(rows), vectors_mut::<S>(total));
            let width = total.len();
            for (column, total) in total.iter_mut().enumerate() {
                // Two sums, so that each addition need not wait for the one before.
                let mut sums = [Lanes::splat(simd, 0.0); 2];
                let mut index = column;
                while index < rows.len() {
                    sums = [sums[1], sums[0] + Lanes::new(simd, rows[index])];
                    index += width;
                }
                let sum = sums[0] + sums[1];
                *total = sum.mul_add(sum.constant(scale), Lanes::new(simd, *total)).raw();
            }
        },
    );
}
