//! Multi-head attention over short rings of tokens, with or without cyclic relative positions.
//!
//! A head is too narrow to fill a vector, and a ring too short to fill a whole number of them. So
//! four heads go side by side: a *quad* is one float for each of four heads, a token's row is
//! `[group of four heads][dimension][head]`, and a table of scores is `[key][query][head]`. Every
//! step is then a [`Product`] of quads, and the softmax runs down columns with no shuffles.

use std::f32::consts::LOG2_E;
use std::ops::Range;

use super::gemm::{Left, Product};
use super::lanes::{vectors, vectors_mut};
use super::{Isa, Lanes, Matrix, padded};

/// The sizes of an attention layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heads {
    groups: usize,
    dims: usize,
    scale: f32,
}

impl Heads {
    pub fn new(heads: usize, head_dim: usize) -> Self {
        let scale = (head_dim as f32).sqrt().recip();
        Self { groups: heads.div_ceil(4), dims: head_dim.next_multiple_of(4), scale }
    }

    /// The floats in a row of queries, of keys or of values.
    pub fn width(&self) -> usize {
        self.groups * self.dims * 4
    }

    /// Where a dimension of a head lies in such a row.
    pub fn column(&self, head: usize, dim: usize) -> usize {
        (head / 4 * self.dims + dim) * 4 + head % 4
    }
}

/// Attention within each of several states, whose tokens are packed one state after another.
#[derive(Clone, Copy)]
pub(crate) struct Attention<'a> {
    pub heads: Heads,
    /// `[query token, width]`.
    pub queries: &'a Matrix,
    /// `[key token, 2·width]`.
    pub keys_values: &'a Matrix,
    /// Each state's query tokens.
    pub query_spans: &'a [Range<usize>],
    /// Each state's key tokens.
    pub key_spans: &'a [Range<usize>],
    /// `E` as `[distance, width]`, when a ring attends to itself.
    pub relative: Option<&'a [f32]>,
}

/// The gradients of the like-named inputs. That of `relative` is added to; the others are set.
pub(crate) struct Gradients<'a> {
    pub queries: &'a mut Matrix,
    pub keys_values: &'a mut Matrix,
    pub relative: Option<&'a mut [f32]>,
}

#[derive(Default)]
pub(crate) struct Scratch {
    /// `[dimension][query][head]`.
    turned: Matrix,
    /// `[key][query][head]`.
    by_key: Matrix,
    /// `[distance][query][head]`.
    by_distance: Matrix,
}

/// One group of heads in one state.
#[derive(Clone, Copy)]
struct Block {
    heads: Heads,
    queries: usize,
    keys: usize,
    /// The floats in a row of its tables.
    pitch: usize,
    /// Where it begins among the queries, the keys, the values and `E`.
    query_at: usize,
    key_at: usize,
    value_at: usize,
    relative_at: usize,
}

impl Attention<'_> {
    fn blocks(&self) -> impl Iterator<Item = Block> {
        let (heads, width) = (self.heads, self.heads.width());
        self.query_spans.iter().zip(self.key_spans).flat_map(move |(queries, keys)| {
            (0..heads.groups).map(move |group| {
                let column = heads.column(4 * group, 0);
                Block {
                    heads,
                    queries: queries.len(),
                    keys: keys.len(),
                    pitch: padded(4 * queries.len()),
                    query_at: queries.start * width + column,
                    key_at: keys.start * 2 * width + column,
                    value_at: keys.start * 2 * width + width + column,
                    relative_at: column,
                }
            })
        })
    }

    /// Sets `mixed` to each query's weighted values, and `weights` to the tables of weights.
    pub fn forward<S: Isa>(
        &self,
        simd: S,
        weights: &mut Matrix,
        mixed: &mut Matrix,
        scratch: &mut Scratch,
    ) {
        let width = self.heads.width();
        weights.reshape(1, self.blocks().map(|block| block.keys * block.pitch).sum());
        mixed.reshape(self.queries.rows(), width);
        let mut tables = &mut weights[..];
        for block in self.blocks() {
            let table;
            (table, tables) = tables.split_at_mut(block.keys * block.pitch);
            let keys = (&self.keys_values[block.key_at..], 2 * width);
            let values = (&self.keys_values[block.value_at..], 2 * width);

            block.turn(&self.queries[block.query_at..], &mut scratch.turned);
            block.dots(simd, keys, &scratch.turned, table);
            if let Some(relative) = self.relative {
                let by_distance = &mut scratch.by_distance;
                by_distance.reshape(block.keys, block.pitch);
                block.dots(
                    simd,
                    (&relative[block.relative_at..], width),
                    &scratch.turned,
                    by_distance,
                );
                block.shear::<S, true>(simd, by_distance, table);
            }
            block.softmax(simd, table);
            block.sum_over_keys(table, values, false).write::<S, 4>(
                simd,
                &mut mixed[block.query_at..],
                width,
            );
        }
    }

    /// Takes the gradient of `mixed` back through the `weights` that [`forward`](Self::forward) gave.
    pub fn backward<S: Isa>(
        &self,
        simd: S,
        weights: &Matrix,
        d_mixed: &Matrix,
        mut out: Gradients<'_>,
        scratch: &mut Scratch,
    ) {
        let width = self.heads.width();
        out.queries.reshape(self.queries.rows(), width);
        out.keys_values.reshape(self.keys_values.rows(), 2 * width);
        let Scratch { turned, by_key: d_scores, by_distance } = scratch;
        let mut tables = &weights[..];
        for block in self.blocks() {
            let table;
            (table, tables) = tables.split_at(block.keys * block.pitch);
            let (queries, d_mixed) = (&self.queries[block.query_at..], &d_mixed[block.query_at..]);
            let keys = (&self.keys_values[block.key_at..], 2 * width);
            let values = (&self.keys_values[block.value_at..], 2 * width);
            let d_queries = &mut out.queries[block.query_at..];

            block.turn(d_mixed, turned);
            let d_values = &mut out.keys_values[block.value_at..];
            block.sum_over_queries(table, d_mixed, false).write::<S, 4>(simd, d_values, 2 * width);
            d_scores.reshape(block.keys, block.pitch);
            block.dots(simd, values, turned, d_scores);
            block.softmax_backward(simd, table, d_scores);

            block.sum_over_keys(d_scores, keys, false).write::<S, 4>(simd, d_queries, width);
            let d_keys = &mut out.keys_values[block.key_at..];
            block.sum_over_queries(d_scores, queries, false).write::<S, 4>(simd, d_keys, 2 * width);
            if let (Some(relative), Some(d_relative)) = (self.relative, &mut out.relative) {
                by_distance.reshape(block.keys, block.pitch);
                block.shear::<S, false>(simd, d_scores, by_distance);
                let (relative, d_relative) =
                    (&relative[block.relative_at..], &mut d_relative[block.relative_at..]);
                block
                    .sum_over_keys(by_distance, (relative, width), true)
                    .write::<S, 4>(simd, d_queries, width);
                block
                    .sum_over_queries(by_distance, queries, true)
                    .write::<S, 4>(simd, d_relative, width);
            }
        }
    }
}

impl Block {
    /// Transposes the quads of one row a query into `[dimension][query]`, padded with zeros.
    fn turn(&self, rows: &[f32], turned: &mut Matrix) {
        turned.reshape(self.heads.dims, self.pitch);
        let (rows, stride) = (rows.as_chunks::<4>().0, self.heads.width() / 4);
        for (dim, line) in turned.chunks_exact_mut(self.pitch).enumerate() {
            *line.last_chunk_mut().expect("a ring has a token") = [0.0; super::LINE];
            for (query, quad) in line.as_chunks_mut().0[..self.queries].iter_mut().enumerate() {
                *quad = rows[query * stride + dim];
            }
        }
    }

    /// `table[key][query] = rows[key] · turned[query]`.
    fn dots<S: Isa>(
        &self,
        simd: S,
        (rows, stride): (&[f32], usize),
        turned: &Matrix,
        table: &mut [f32],
    ) {
        let product = Product {
            rows: self.keys,
            depth: self.heads.dims,
            cols: self.pitch,
            left: Left::new(rows, stride, 4),
            right: (turned, self.pitch),
            bias: None,
            accumulate: false,
        };
        product.write::<S, 4>(simd, table, self.pitch);
    }

    /// For each query, `Σ table[key][query] · rows[key]`.
    fn sum_over_keys<'a>(
        &self,
        table: &'a [f32],
        rows: (&'a [f32], usize),
        accumulate: bool,
    ) -> Product<'a> {
        Product {
            rows: self.queries,
            depth: self.keys,
            cols: 4 * self.heads.dims,
            left: Left::new(table, 4, self.pitch),
            right: rows,
            bias: None,
            accumulate,
        }
    }

    /// For each key, `Σ table[key][query] · rows[query]`.
    fn sum_over_queries<'a>(
        &self,
        table: &'a [f32],
        rows: &'a [f32],
        accumulate: bool,
    ) -> Product<'a> {
        let product = self.sum_over_keys(table, (rows, self.heads.width()), accumulate);
        Product { rows: self.keys, depth: self.queries, left: product.left.transposed(), ..product }
    }

    /// Moves between tables by distance and by key, where `key = (query + distance) mod len`.
    /// `TO_KEYS` adds to the target; the way back sets it.
    fn shear<S: Isa, const TO_KEYS: bool>(&self, simd: S, source: &[f32], target: &mut [f32]) {
        let (source, target) = (vectors::<S>(source), vectors_mut::<S>(target));
        let (len, pitch, quads) = (self.keys, self.pitch / S::F32_LANES, S::F32_LANES / 4);
        simd.compile(
            #[inline(always)]
            move || {
                // Each quad of a vector is another query, and so comes from another row.
                let zero = Lanes::splat(simd, 0.0);
                let mut masks = [zero; 4];
                for (quad, mask) in masks.iter_mut().enumerate().take(quads) {
                    let mut floats = [0.0; super::LINE];
                    floats[4 * quad..][..4].fill(1.0);
                    *mask = Lanes::new(simd, simd.partial_load_f32s(&floats));
                }
                // Walking the target so that the source rows only go forward lets a window slide.
                for column in 0..pitch {
                    let (mut window, mut at) = ([zero; 4], column);
                    let first = column * quads % len;
                    let mut row = if TO_KEYS { first } else { 4 * len - first - (quads - 1) } % len;
                    for step in 0..len + quads - 1 {
                        window = [Lanes::new(simd, source[at]), window[0], window[1], window[2]];
                        at = if at + pitch < len * pitch { at + pitch } else { column };
                        if step + 1 >= quads {
                            let target = &mut target[row * pitch + column];
                            let mut sum = if TO_KEYS { Lanes::new(simd, *target) } else { zero };
                            for (quad, &mask) in masks.iter().enumerate().take(quads) {
                                let age = if TO_KEYS { quad } else { quads - 1 - quad };
                                sum = window[age].mul_add(mask, sum);
                            }
                            *target = sum.raw();
                        }
                        row = if row + 1 < len { row + 1 } else { 0 };
                    }
                }
            },
        );
    }

    /// Turns each column of scores into weights.
    fn softmax<S: Isa>(&self, simd: S, table: &mut [f32]) {
        let (table, pitch) = (vectors_mut::<S>(table), self.pitch / S::F32_LANES);
        let scale = self.heads.scale * LOG2_E;
        simd.compile(
            #[inline(always)]
            move || {
                for column in 0..pitch {
                    let mut largest = Lanes::new(simd, table[column]);
                    for row in table.chunks_exact(pitch) {
                        largest = largest.max(Lanes::new(simd, row[column]));
                    }
                    let (scale, mut total) = (largest.constant(scale), largest.constant(0.0));
                    for row in table.chunks_exact_mut(pitch) {
                        let weight = ((Lanes::new(simd, row[column]) - largest) * scale).exp2();
                        (row[column], total) = (weight.raw(), total + weight);
                    }
                    let share = total.constant(1.0) / total;
                    for row in table.chunks_exact_mut(pitch) {
                        row[column] = simd.mul_f32s(row[column], share.raw());
                    }
                }
            },
        );
    }

    /// Turns the gradient of the weights into that of the scores, in place.
    fn softmax_backward<S: Isa>(&self, simd: S, weights: &[f32], gradient: &mut [f32]) {
        let (weights, gradient) = (vectors::<S>(weights), vectors_mut::<S>(gradient));
        let (pitch, scale) = (self.pitch / S::F32_LANES, self.heads.scale);
        simd.compile(
            #[inline(always)]
            move || {
                for column in 0..pitch {
                    let mut mean = Lanes::splat(simd, 0.0);
                    for (w, g) in weights.chunks_exact(pitch).zip(gradient.chunks_exact(pitch)) {
                        mean =
                            Lanes::new(simd, w[column]).mul_add(Lanes::new(simd, g[column]), mean);
                    }
                    for (w, g) in weights.chunks_exact(pitch).zip(gradient.chunks_exact_mut(pitch))
                    {
                        let weight = Lanes::new(simd, w[column]) * mean.constant(scale);
                        g[column] = (weight * (Lanes::new(simd, g[column]) - mean)).raw();
                    }
                }
            },
        );
    }
}
