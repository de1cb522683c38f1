//! Looking rows up in a small table.

use super::lanes::{vectors, vectors_mut};
use super::{Isa, Matrix};

/// Sets `rows` to the rows of `table` at `indices`.
pub(crate) fn forward<S: Isa>(simd: S, table: &Matrix, indices: &[u8], rows: &mut Matrix) {
    rows.reshape(indices.len(), table.cols());
    let len = table.cols() / S::F32_LANES;
    let (table, rows) = (vectors::<S>(table), vectors_mut::<S>(rows));
    simd.compile(
        #[inline(always)]
        move || {
            // By column, or the compiler makes each short row a call to `memcpy`.
            for v in 0..len {
                for (row, &index) in rows.chunks_exact_mut(len).zip(indices) {
                    row[v] = table[usize::from(index) * len + v];
                }
            }
        },
    );
}

/// Adds each of `d_rows` to the row of `d_table` that it came from.
pub(crate) fn backward<S: Isa>(simd: S, d_rows: &Matrix, indices: &[u8], d_table: &mut [f32]) {
    let len = d_rows.cols() / S::F32_LANES;
    let (d_rows, d_table) = (vectors::<S>(d_rows), vectors_mut::<S>(d_table));
    simd.compile(
        #[inline(always)]
        move || {
            for (row, &index) in d_rows.chunks_exact(len).zip(indices) {
                for (sum, &part) in d_table[usize::from(index) * len..][..len].iter_mut().zip(row) {
                    *sum = simd.add_f32s(*sum, part);
                }
            }
        },
    );
}
