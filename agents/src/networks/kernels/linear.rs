//! `y = x·W + b`.

use super::gemm::{Left, Product};
use super::lanes::{vectors, vectors_mut};
use super::{Bf16, Isa, Lanes, Matrix};

/// Where a layer lies in a buffer of weights: `W` as `[inputs, outputs]` and then `b`. Its gradient
/// lies at the same place in a buffer of gradients, and `Wᵀ` in a buffer of transposes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Linear {
    pub offset: usize,
    pub inputs: usize,
    pub outputs: usize,
}

/// A buffer of weights or of transposes, and perhaps its matrices again as pairs of bf16.
#[derive(Default)]
pub(crate) struct Factors {
    floats: Matrix,
    pairs: Option<(Bf16, Matrix)>,
}

impl Factors {
    /// The weights of `layers`.
    pub fn new(floats: Matrix, layers: &[Linear], bf16: Option<Bf16>) -> Self {
        Self::paired(floats, layers, bf16, false)
    }

    /// `Wᵀ` for each of `layers`, for [`Linear::backward_input`].
    pub fn transposed(&self, layers: &[Linear]) -> Self {
        let mut transposes = Matrix::default();
        transposes.reshape(1, self.floats.len());
        for &Linear { offset, inputs, outputs } in layers {
            for (input, row) in self.floats[offset..].chunks_exact(outputs).take(inputs).enumerate()
            {
                for (output, &weight) in row.iter().enumerate() {
                    transposes[offset + output * inputs + input] = weight;
                }
            }
        }
        Self::paired(transposes, layers, self.bf16(), true)
    }

    fn paired(floats: Matrix, layers: &[Linear], bf16: Option<Bf16>, transposed: bool) -> Self {
        let pairs = bf16.map(|bf16| {
            let mut pairs = Matrix::default();
            pairs.reshape(1, floats.len());
            for &Linear { offset, inputs, outputs } in layers {
                let cols = if transposed { inputs } else { outputs };
                bf16.pack(&floats[offset..][..inputs * outputs], cols, &mut pairs[offset..]);
            }
            (bf16, pairs)
        });
        Self { floats, pairs }
    }

    pub fn bf16(&self) -> Option<Bf16> {
        self.pairs.as_ref().map(|pairs| pairs.0)
    }

    /// Writes a product of whole rows by the matrix at `offset`.
    fn multiply<S: Isa>(&self, simd: S, product: Product<'_>, offset: usize, out: &mut [f32]) {
        match &self.pairs {
            Some((bf16, pairs)) => bf16.times_packed(product, &pairs[offset..], out),
            None => product.write::<S, 1>(simd, out, product.cols),
        }
    }
}

impl std::ops::Deref for Factors {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.floats
    }
}

impl Linear {
    /// Sets `y` to `x·W + b`.
    pub fn forward<S: Isa>(&self, simd: S, weights: &Factors, x: &Matrix, y: &mut Matrix) {
        y.reshape(x.rows(), self.outputs);
        weights.multiply(simd, self.product(weights, x, false), self.offset, y);
    }

    /// Adds `x·W + b` to `y`.
    pub fn forward_add<S: Isa>(&self, simd: S, weights: &Factors, x: &Matrix, y: &mut Matrix) {
        weights.multiply(simd, self.product(weights, x, true), self.offset, y);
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

    /// Sets `dx` to `dy·Wᵀ`, or adds that to it.
    pub fn backward_input<S: Isa>(
        &self,
        simd: S,
        transposes: &Factors,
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
        transposes.multiply(simd, product, self.offset, dx);
    }

    /// Adds `xᵀ·dy` to the gradient of `W`, and the rows of `dy` to that of `b`.
    pub fn backward_weights<S: Isa>(
        &self,
        simd: S,
        bf16: Option<Bf16>,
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
        match bf16 {
            Some(bf16) => bf16.add_outer(x, dy, d_matrix),
            None => product.write::<S, 1>(simd, d_matrix, self.outputs),
        }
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
