//! Linear layers whose factors are rounded to bf16, and whose sums stay f32.
//!
//! One instruction multiplies two pairs of bf16 in each lane and adds both products to a float. So a
//! factor is stored as *pairs* along the depth of the product, each the size of a float, and the
//! product is an ordinary [`Product`] of half the depth.

#![allow(unsafe_code, reason = "pulp does not wrap these instructions")]

use std::arch::x86_64::{
    __m512, __m512i, _mm512_cvtne2ps_pbh, _mm512_dpbf16_ps, _mm512_permutexvar_epi16,
};
use std::cell::RefCell;
use std::mem::transmute;

use pulp::x86::V4;

use super::gemm::{Left, Product};
use super::{LINE, Lanes, Matrix};

/// Proof that this processor has the instructions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bf16(V4);

thread_local! {
    /// The factors of the product under way.
    static PAIRS: RefCell<[Matrix; 2]> = RefCell::default();
}

type Line = [f32; LINE];

/// The 32 floats of `first` and `second` as bf16, in order.
#[target_feature(enable = "avx512f,avx512bf16")]
fn round(first: Line, second: Line) -> __m512i {
    let rounded = _mm512_cvtne2ps_pbh(bytemuck::cast(second), bytemuck::cast(first));
    // SAFETY: both types are 64 bytes, of which any are valid.
    unsafe { transmute(rounded) }
}

/// Pairs each two neighbours of `floats`.
#[target_feature(enable = "avx512f,avx512bf16")]
fn pair_columns(floats: &[f32], pairs: &mut Matrix) {
    let (whole, rest) = floats.as_chunks::<LINE>().0.as_chunks::<2>();
    pairs.reshape(whole.len() + rest.len(), LINE);
    let pairs = pairs.as_chunks_mut::<LINE>().0;
    for (pairs, &[first, second]) in pairs.iter_mut().zip(whole) {
        *pairs = bytemuck::cast(round(first, second));
    }
    if let &[last] = rest {
        pairs[whole.len()] = bytemuck::cast(round(last, last));
    }
}

/// Pairs each two rows of `cols` floats, and an odd last one with zeros.
#[target_feature(enable = "avx512f,avx512bw,avx512bf16")]
fn pair_rows(floats: &[f32], cols: usize, pairs: &mut [f32]) {
    let order: [u16; 32] = std::array::from_fn(|at| (at / 2 + at % 2 * LINE) as u16);
    let zip = |a, b| bytemuck::cast(_mm512_permutexvar_epi16(bytemuck::cast(order), round(a, b)));
    let len = cols / LINE;
    let rows = floats.as_chunks::<LINE>().0.chunks(2 * len);
    for (rows, pairs) in rows.zip(pairs.as_chunks_mut::<LINE>().0.chunks_exact_mut(len)) {
        for (at, pairs) in pairs.iter_mut().enumerate() {
            *pairs = zip(rows[at], rows.get(len + at).copied().unwrap_or_default());
        }
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512bf16")]
fn multiply(simd: V4, product: Product<'_>, out: &mut [f32]) {
    let dot = |a: Lanes<V4>, b: Lanes<V4>, sum: Lanes<V4>| {
        let [a, b, sum]: [__m512; 3] = bytemuck::cast([a.raw(), b.raw(), sum.raw()]);
        // SAFETY: these types are all 64 bytes, of which any are valid.
        let [a, b] = unsafe { transmute::<[__m512; 2], [_; 2]>([a, b]) };
        Lanes::new(simd, bytemuck::cast(_mm512_dpbf16_ps(sum, a, b)))
    };
    product.write_with::<V4, 1>(simd, (out, product.cols), dot);
}

impl Bf16 {
    pub fn try_new() -> Option<Self> {
        V4::try_new().filter(|_| is_x86_feature_detected!("avx512bf16")).map(Self)
    }

    /// Turns a matrix with so many columns into pairs.
    pub fn pack(self, matrix: &[f32], cols: usize, pairs: &mut [f32]) {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe { pair_rows(matrix, cols, pairs) }
    }

    /// Writes a product of whole rows by a matrix, with `right` as [`pack`](Self::pack) left that.
    pub fn times_packed(self, product: Product<'_>, right: &[f32], out: &mut [f32]) {
        PAIRS.with_borrow_mut(|[left, _]| {
            // SAFETY: `self` proves that the processor has the instructions.
            unsafe {
                pair_columns(&product.left.data[..product.rows * product.depth], left);
                let (depth, right) = (product.depth / 2, (right, product.cols));
                let left = Left::new(left, depth, 1);
                multiply(self.0, Product { depth, left, right, ..product }, out);
            }
        });
    }

    /// Adds `xᵀ·dy` to `out`.
    pub fn add_outer(self, x: &Matrix, dy: &Matrix, out: &mut [f32]) {
        PAIRS.with_borrow_mut(|[left, right]| {
            let (rows, depth, cols) = (x.cols(), x.rows().div_ceil(2), dy.cols());
            left.reshape(depth, rows);
            right.reshape(depth, cols);
            // SAFETY: `self` proves that the processor has the instructions.
            unsafe {
                pair_rows(x, rows, left);
                pair_rows(dy, cols, right);
                let (left, right) = (Left::new(left, rows, 1).transposed(), (&right[..], cols));
                let product =
                    Product { rows, depth, cols, left, right, bias: None, accumulate: true };
                multiply(self.0, product, out);
            }
        });
    }
}
