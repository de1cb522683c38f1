//! A reusable, aligned, row-major buffer.

use std::ops::{Deref, DerefMut};

/// The floats in a cache line, and in the widest vector.
pub(crate) const LINE: usize = 16;

/// The least whole number of lines that holds `len` floats, in floats.
pub(crate) const fn padded(len: usize) -> usize {
    len.next_multiple_of(LINE)
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([f32; LINE]);

/// A matrix whose rows are whole cache lines. It derefs to its floats.
#[derive(Clone, Default)]
pub(crate) struct Matrix {
    lines: Vec<Line>,
    rows: usize,
    cols: usize,
}

impl Matrix {
    /// Changes the shape and keeps the allocation. The contents are whatever was there.
    #[inline]
    pub fn reshape(&mut self, rows: usize, cols: usize) {
        assert!(cols.is_multiple_of(LINE), "rows are whole lines");
        if self.lines.len() < rows * cols / LINE {
            self.lines.resize(rows * cols / LINE, Line([0.0; LINE]));
        }
        (self.rows, self.cols) = (rows, cols);
    }

    /// Becomes zeros of this shape.
    pub fn zero(&mut self, rows: usize, cols: usize) {
        self.reshape(rows, cols);
        self.fill(0.0);
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn cols(&self) -> usize {
        self.cols
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f32] {
        &self[row * self.cols..][..self.cols]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        let cols = self.cols;
        &mut self[row * cols..][..cols]
    }
}

impl Deref for Matrix {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &bytemuck::cast_slice(&self.lines)[..self.rows * self.cols]
    }
}

impl DerefMut for Matrix {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut bytemuck::cast_slice_mut(&mut self.lines)[..self.rows * self.cols]
    }
}
