//! The embedding and the transformer blocks, forward and backward, on one tile.
//!
//! With relative positions, the input of the first attention layer depends on the letter alone. So
//! that layer normalises and projects the embedding's five rows, and each token looks its own up.

use std::ops::Range;

use super::plan::{AttentionLayer, FeedForwardLayer, Packed, Plan};
use super::tile::Tile;
use crate::networks::kernels::attention::{self, Attention, Gradients};
use crate::networks::kernels::gelu::Activation;
use crate::networks::kernels::linear::{Linear, add_rows};
use crate::networks::kernels::norm::Normed;
use crate::networks::kernels::{Isa, Matrix, lookup};

/// What the forward pass of one tile leaves for the backward pass.
#[derive(Default)]
pub(super) struct Tape {
    blocks: Vec<BlockTape>,
    /// Each ring's residual stream: in the end, the trunk's output.
    pub stream: [Matrix; 2],
    /// The policy head's first layer, applied to each token.
    pub projected: [Matrix; 2],
}

#[derive(Default)]
struct BlockTape {
    attention: [AttentionTape; 2],
    feed_forward: [(Normed, Activation); 2],
}

/// One attention layer, for both rings.
#[derive(Default)]
struct AttentionTape {
    normed: [Normed; 2],
    queries: [Matrix; 2],
    keys_values: [Matrix; 2],
    weights: [Matrix; 2],
    mixed: [Matrix; 2],
}

/// Buffers that no layer needs once it is done.
#[derive(Default)]
pub(super) struct Scratch {
    attention: attention::Scratch,
    d_normed: [Matrix; 2],
    d_inner: Matrix,
    d_queries: Matrix,
    d_keys_values: Matrix,
    /// A row for each letter.
    by_letter: Matrix,
}

/// A pass through the network with one set of weights.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a, S> {
    pub simd: S,
    pub plan: &'a Plan,
    pub packed: &'a Packed,
}

/// Adds as many floats as the shorter has.
fn add_to(sums: &mut [f32], parts: &[f32]) {
    sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
}

impl<'a, S: Isa> Pass<'a, S> {
    pub fn trunk_forward(self, tile: &Tile, tape: &mut Tape, scratch: &mut Scratch) {
        let Self { simd, plan, packed: Packed { weights, embedding, .. } } = self;
        for (stream, tokens) in tape.stream.iter_mut().zip(&tile.tokens) {
            lookup::forward(simd, embedding, tokens, stream);
        }
        tape.blocks.resize_with(plan.blocks.len(), BlockTape::default);
        for (block, saved) in plan.blocks.iter().zip(&mut tape.blocks) {
            for (layers, saved) in block.attention.iter().zip(&mut saved.attention) {
                self.attention_forward(layers, tile, &mut tape.stream, saved, scratch);
                for (ring, tokens, row) in self.length_rows(layers, tile) {
                    for token in tape.stream[ring][tokens].chunks_exact_mut(plan.width) {
                        add_to(token, &weights[row.clone()]);
                    }
                }
            }
            let rings =
                block.feed_forward.iter().zip(&mut saved.feed_forward).zip(&mut tape.stream);
            for ((layer, (normed, hidden)), stream) in rings {
                layer.norm.forward(simd, weights, stream, normed);
                layer.hidden.forward(simd, weights, &normed.output, &mut hidden.values);
                hidden.forward(simd);
                layer.output.forward_add(simd, weights, &hidden.values, stream);
            }
        }
    }

    /// Takes `d_stream`, the gradient of the trunk's output, back to the embedding.
    pub fn trunk_backward(
        self,
        tile: &Tile,
        tape: &Tape,
        d_stream: &mut [Matrix; 2],
        gradients: &mut [f32],
        scratch: &mut Scratch,
    ) {
        let Self { simd, plan, .. } = self;
        for (block, saved) in plan.blocks.iter().zip(&tape.blocks).rev() {
            for ((layer, saved), d_stream) in
                block.feed_forward.iter().zip(&saved.feed_forward).zip(&mut *d_stream)
            {
                self.feed_forward_backward(layer, saved, d_stream, gradients, scratch);
            }
            for (layers, saved) in block.attention.iter().zip(&saved.attention).rev() {
                for (ring, tokens, row) in self.length_rows(layers, tile) {
                    add_rows(simd, &d_stream[ring][tokens], 1.0, &mut gradients[row]);
                }
                self.attention_backward(layers, tile, saved, d_stream, gradients, scratch);
            }
        }
        for (d_stream, tokens) in d_stream.iter().zip(&tile.tokens) {
            lookup::backward(simd, d_stream, tokens, &mut gradients[plan.embedding..]);
        }
    }

    /// Whether these are the layers that read the embedding.
    fn are_first(self, layers: &[AttentionLayer; 2]) -> bool {
        std::ptr::eq(layers, &self.plan.blocks[0].attention[0])
    }

    /// Whether these layers work on the embedding's rows rather than on the tokens.
    fn go_by_letter(self, layers: &[AttentionLayer; 2]) -> bool {
        self.are_first(layers) && self.plan.sinusoids.is_none()
    }

    /// What lookahead adds after these layers: for each relator, its ring, its floats in that ring's
    /// stream, and the floats of its length's row in the weights.
    fn length_rows(
        self,
        layers: &[AttentionLayer; 2],
        tile: &'a Tile,
    ) -> impl Iterator<Item = (usize, Range<usize>, Range<usize>)> + use<'a, S> {
        let (offsets, width) =
            (self.plan.lengths.filter(|_| self.are_first(layers)), self.plan.width);
        offsets.into_iter().flatten().enumerate().flat_map(move |(ring, offset)| {
            tile.spans[ring].iter().map(move |span| {
                let end = offset + span.len() * width;
                (ring, span.start * width..span.end * width, end - width..end)
            })
        })
    }

    /// Adds to a layer's gradients, and sets `dx` (or adds to it) from `dy`.
    pub fn linear_backward(
        self,
        layer: &Linear,
        (x, dy): (&Matrix, &Matrix),
        (dx, accumulate): (&mut Matrix, bool),
        gradients: &mut [f32],
    ) {
        layer.backward_weights(self.simd, self.packed.weights.bf16(), x, dy, gradients);
        layer.backward_input(self.simd, &self.packed.transposes, dy, dx, accumulate);
    }

    fn attention(
        self,
        layer: &AttentionLayer,
        ring: usize,
        tile: &'a Tile,
        queries: &'a [Matrix; 2],
        keys_values: &'a [Matrix; 2],
    ) -> Attention<'a> {
        Attention {
            heads: self.plan.heads,
            queries: &queries[ring],
            keys_values: &keys_values[ring],
            query_spans: &tile.spans[ring],
            key_spans: &tile.spans[layer.source],
            relative: layer.relative.map(|offset| &self.packed.weights[offset..]),
        }
    }

    fn attention_forward(
        self,
        layers: &[AttentionLayer; 2],
        tile: &Tile,
        stream: &mut [Matrix; 2],
        AttentionTape { normed, queries, keys_values, weights: tables, mixed }: &mut AttentionTape,
        scratch: &mut Scratch,
    ) {
        let Self { simd, packed: Packed { weights, embedding, .. }, .. } = self;
        let first = self.go_by_letter(layers);
        for (ring, layer) in layers.iter().enumerate() {
            let input = if first { embedding } else { &stream[ring] };
            layer.norm.forward(simd, weights, input, &mut normed[ring]);
            if let Some(sinusoids) = &self.plan.sinusoids {
                for span in &tile.spans[ring] {
                    let floats = span.start * self.plan.width..span.end * self.plan.width;
                    add_to(&mut normed[ring].output[floats], sinusoids);
                }
            }
        }
        for (ring, layer) in layers.iter().enumerate() {
            for (linear, y, from) in [
                (&layer.query, &mut queries[ring], ring),
                (&layer.key_value, &mut keys_values[ring], layer.source),
            ] {
                if first {
                    linear.forward(simd, weights, &normed[from].output, &mut scratch.by_letter);
                    lookup::forward(simd, &scratch.by_letter, &tile.tokens[from], y);
                } else {
                    linear.forward(simd, weights, &normed[from].output, y);
                }
            }
            let attention = self.attention(layer, ring, tile, queries, keys_values);
            attention.forward(simd, &mut tables[ring], &mut mixed[ring], &mut scratch.attention);
            layer.output.forward_add(simd, weights, &mixed[ring], &mut stream[ring]);
        }
    }

    fn attention_backward(
        self,
        layers: &[AttentionLayer; 2],
        tile: &Tile,
        AttentionTape { normed, queries, keys_values, weights: tables, mixed }: &AttentionTape,
        d_stream: &mut [Matrix; 2],
        gradients: &mut [f32],
        scratch: &mut Scratch,
    ) {
        let Self { simd, plan, packed: Packed { weights, embedding, .. } } = self;
        let Scratch { attention: scratch, d_normed, d_inner, d_queries, d_keys_values, by_letter } =
            scratch;
        let (first, mut written) = (self.go_by_letter(layers), [false; 2]);
        for (ring, layer) in layers.iter().enumerate() {
            self.linear_backward(
                &layer.output,
                (&mixed[ring], &d_stream[ring]),
                (d_inner, false),
                gradients,
            );
            let relative = layer.relative.map(|offset| &mut gradients[offset..]);
            let out = Gradients { queries: d_queries, keys_values: d_keys_values, relative };
            let attention = self.attention(layer, ring, tile, queries, keys_values);
            attention.backward(simd, &tables[ring], d_inner, out, scratch);
            for (linear, dy, from) in [
                (&layer.query, &*d_queries, ring),
                (&layer.key_value, &*d_keys_values, layer.source),
            ] {
                if first {
                    by_letter.zero(embedding.rows(), dy.cols());
                    lookup::backward(simd, dy, &tile.tokens[from], by_letter);
                }
                let dy = if first { &*by_letter } else { dy };
                let dx = (&mut d_normed[from], std::mem::replace(&mut written[from], true));
                self.linear_backward(linear, (&normed[from].output, dy), dx, gradients);
            }
        }
        for (ring, AttentionLayer { norm, .. }) in layers.iter().enumerate() {
            let (normed, d_normed) = (&normed[ring], &d_normed[ring]);
            if first {
                by_letter.zero(embedding.rows(), embedding.cols());
                norm.backward(simd, weights, normed, d_normed, by_letter, gradients);
                add_to(&mut gradients[plan.embedding..], by_letter);
            } else {
                norm.backward(simd, weights, normed, d_normed, &mut d_stream[ring], gradients);
            }
        }
    }

    fn feed_forward_backward(
        self,
        layer: &FeedForwardLayer,
        (normed, hidden): &(Normed, Activation),
        d_stream: &mut Matrix,
        gradients: &mut [f32],
        Scratch { d_inner, d_normed: [d_normed, _], .. }: &mut Scratch,
    ) {
        self.linear_backward(
            &layer.output,
            (&hidden.values, d_stream),
            (d_inner, false),
            gradients,
        );
        hidden.backward(self.simd, d_inner);
        self.linear_backward(
            &layer.hidden,
            (&normed.output, d_inner),
            (d_normed, false),
            gradients,
        );
        layer.norm.backward(self.simd, &self.packed.weights, normed, d_normed, d_stream, gradients);
    }
}
