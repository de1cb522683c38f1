//! The small matrix product behind every linear layer and every step of attention.
//!
//! The matrices fit in the first two caches, so nothing is packed: a tile of the result stays in
//! registers while elements of the left factor are broadcast against rows of the right one.

#![allow(unsafe_code, reason = "bounds are checked once a product, not once an element")]

use super::{Isa, Lanes};

/// The left factor, whose element `(row, k)` is at `row · row_stride + k · depth_stride`.
#[derive(Clone, Copy)]
pub(crate) struct Left<'a> {
    pub data: &'a [f32],
    pub row_stride: usize,
    pub depth_stride: usize,
}

impl<'a> Left<'a> {
    #[inline(always)]
    pub fn new(data: &'a [f32], row_stride: usize, depth_stride: usize) -> Self {
        Self { data, row_stride, depth_stride }
    }

    #[inline(always)]
    pub fn transposed(self) -> Self {
        Self::new(self.data, self.depth_stride, self.row_stride)
    }
}

/// `out = left · right`, plus `bias` on each row, plus the old `out` if `accumulate`.
#[derive(Clone, Copy)]
pub(crate) struct Product<'a> {
    pub rows: usize,
    pub depth: usize,
    /// A whole number of vectors.
    pub cols: usize,
    pub left: Left<'a>,
    /// The rows of the right factor, and their stride.
    pub right: (&'a [f32], usize),
    pub bias: Option<&'a [f32]>,
    pub accumulate: bool,
}

/// `a · b + sum`.
pub(super) trait MulAdd<S: Isa>:
    Fn(Lanes<S>, Lanes<S>, Lanes<S>) -> Lanes<S> + Copy
{
}

impl<S: Isa, F: Fn(Lanes<S>, Lanes<S>, Lanes<S>) -> Lanes<S> + Copy> MulAdd<S> for F {}

impl Product<'_> {
    /// Computes the product into rows that are `stride` apart.
    ///
    /// With `WIDE = 1` this is the usual product. With `WIDE = 4` an element of the left factor is
    /// four floats, and it is four independent products whose columns are interleaved.
    pub fn write<S: Isa, const WIDE: usize>(self, simd: S, out: &mut [f32], stride: usize) {
        simd.compile(
            #[inline(always)]
            move || {
                self.write_with::<S, WIDE>(
                    simd,
                    (out, stride),
                    #[inline(always)]
                    |a, b, sum| a.mul_add(b, sum),
                )
            },
        );
    }

    /// The same with another multiply-add, for a caller that is compiled for the instruction set.
    #[inline(always)]
    pub(super) fn write_with<S: Isa, const WIDE: usize>(
        self,
        simd: S,
        (out, stride): (&mut [f32], usize),
        mul_add: impl MulAdd<S>,
    ) {
        let Self { rows, depth, cols, left, right, .. } = self;
        if rows == 0 {
            return;
        }
        assert!(depth > 0 && cols.is_multiple_of(S::F32_LANES));
        assert!(
            (rows - 1) * left.row_stride + (depth - 1) * left.depth_stride + WIDE
                <= left.data.len()
        );
        assert!((depth - 1) * right.1 + cols <= right.0.len());
        assert!((rows - 1) * stride + cols <= out.len());
        assert!(self.bias.is_none_or(|bias| cols <= bias.len()));
        let out = (out.as_mut_ptr(), stride);
        // As many rows as leave registers for the factors, and then halves for the rest.
        // SAFETY: the assertions above cover every row, column and depth of the product.
        unsafe {
            let row = match S::REGISTER_COUNT {
                32.. => self.bands::<S, WIDE, 8>(simd, mul_add, out, 0),
                _ => self.bands::<S, WIDE, 6>(simd, mul_add, out, 0),
            };
            let row = self.bands::<S, WIDE, 4>(simd, mul_add, out, row);
            let row = self.bands::<S, WIDE, 2>(simd, mul_add, out, row);
            self.bands::<S, WIDE, 1>(simd, mul_add, out, row);
        }
    }

    /// Computes as many bands of `ROWS` rows as fit from `row` on, and returns the next row.
    ///
    /// # Safety
    /// The factors, the bias and `out` must be as large as the product's sizes say.
    #[inline(always)]
    unsafe fn bands<S: Isa, const WIDE: usize, const ROWS: usize>(
        &self,
        simd: S,
        mul_add: impl MulAdd<S>,
        out: (*mut f32, usize),
        mut row: usize,
    ) -> usize {
        while row + ROWS <= self.rows {
            let mut col = 0;
            while col + 2 * S::F32_LANES <= self.cols {
                // SAFETY: the loop conditions keep the tile inside the product.
                unsafe { self.tile::<S, WIDE, ROWS, 2>(simd, mul_add, out, row, col) };
                col += 2 * S::F32_LANES;
            }
            if col < self.cols {
                // SAFETY: the columns are whole vectors, so exactly one is left.
                unsafe { self.tile::<S, WIDE, ROWS, 1>(simd, mul_add, out, row, col) };
            }
            row += ROWS;
        }
        row
    }

    /// Computes `ROWS` rows by `VECTORS` vectors of the result.
    ///
    /// # Safety
    /// As for [`bands`](Self::bands), and the tile must lie inside the product.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "the indices address memory as well")]
    unsafe fn tile<S: Isa, const WIDE: usize, const ROWS: usize, const VECTORS: usize>(
        &self,
        simd: S,
        mul_add: impl MulAdd<S>,
        (out, stride): (*mut f32, usize),
        row: usize,
        col: usize,
    ) {
        let Left { data, row_stride, depth_stride } = self.left;
        let zero = Lanes::splat(simd, 0.0);
        // SAFETY: each address is that of an element of the tile, or of the rows and columns of the
        // factors that it is made from. The caller vouches for those.
        unsafe {
            let out = out.add(row * stride + col);
            let mut first = [zero; VECTORS];
            if let Some(bias) = self.bias {
                for v in 0..VECTORS {
                    first[v] = load(simd, bias.as_ptr().add(col), v);
                }
            }
            let mut sums = [first; ROWS];

            let left = data.as_ptr().add(row * row_stride);
            let right = self.right.0.as_ptr().add(col);
            for k in 0..self.depth {
                let mut factors = [zero; VECTORS];
                for v in 0..VECTORS {
                    factors[v] = load(simd, right.add(k * self.right.1), v);
                }
                for r in 0..ROWS {
                    let element = left.add(r * row_stride + k * depth_stride);
                    let element = match WIDE {
                        1 => Lanes::splat(simd, element.read()),
                        _ => Lanes::quads(simd, element.cast::<[f32; 4]>().read()),
                    };
                    for v in 0..VECTORS {
                        sums[r][v] = mul_add(element, factors[v], sums[r][v]);
                    }
                }
            }

            // Last, so that a miss on the old values overlaps with the arithmetic.
            if self.accumulate {
                for r in 0..ROWS {
                    for v in 0..VECTORS {
                        sums[r][v] = sums[r][v] + load(simd, out.add(r * stride), v);
                    }
                }
            }
            for r in 0..ROWS {
                for v in 0..VECTORS {
                    out.add(r * stride).cast::<S::f32s>().add(v).write_unaligned(sums[r][v].raw());
                }
            }
        }
    }
}

/// # Safety
/// Vector number `index` after `start` must be readable.
#[inline(always)]
unsafe fn load<S: Isa>(simd: S, start: *const f32, index: usize) -> Lanes<S> {
    // SAFETY: the caller vouches for the address, and any bits are valid floats.
    Lanes::new(simd, unsafe { start.cast::<S::f32s>().add(index).read_unaligned() })
}
