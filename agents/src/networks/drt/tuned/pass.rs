//! A chunk's way through the network: each tile through the trunk and the policy head, and then all
//! of its states together through the value head.

use std::ops::Range;

use candle_core::Result;

use super::plan::{Packed, Plan};
use super::tile::Tile;
use super::trunk::{Pass, Scratch, Tape};
use crate::networks::kernels::gelu::Activation;
use crate::networks::kernels::linear::add_rows;
use crate::networks::kernels::{Isa, LINE, Matrix, softmax};
use crate::networks::policy::{Head, States};

/// The inputs, activations and gradients of one chunk. Its buffers are reused by the next.
#[derive(Default)]
pub(super) struct Workspace {
    /// The first `tile_count` are this chunk's.
    tiles: Vec<Tile>,
    tile_count: usize,
    normalises: bool,
    /// Each state's legal actions.
    spans: Vec<Range<usize>>,
    tapes: Vec<Tape>,
    /// Each state's two mean tokens, and the hidden layers of the value head.
    pooled: Matrix,
    hidden: [Activation; 2],
    /// Log-probabilities, entropies and values.
    outputs: Vec<f32>,

    d_logits: Vec<f32>,
    d_pooled: Matrix,
    d_stream: [Matrix; 2],
    spare: [Matrix; 2],
    scratch: Scratch,
}

impl Workspace {
    pub fn load(&mut self, plan: &Plan, states: &States<i8>, head: Head) -> Result<()> {
        self.normalises = head == Head::Softmax;
        let lengths = plan.architecture.lengths(states)?;
        self.spans.clear();
        self.spans.extend((0..states.len()).map(|state| states.span(state)));
        self.tile_count = 0;
        let mut first = 0;
        while first < states.len() {
            if self.tile_count == self.tiles.len() {
                self.tiles.push(Tile::default());
                self.tapes.push(Tape::default());
            }
            self.tiles[self.tile_count].load(plan, states, &lengths, first)?;
            first = self.tiles[self.tile_count].states.end;
            self.tile_count += 1;
        }
        self.outputs.resize(states.total_legal() + 2 * states.len(), 0.0);
        Ok(())
    }

    /// Without `keep`, every tile overwrites the same tape, which then never leaves the cache.
    pub fn forward<S: Isa>(&mut self, simd: S, plan: &Plan, packed: &Packed, keep: bool) -> &[f32] {
        let (pass, weights, count) =
            (Pass { simd, plan, packed }, &packed.weights, self.spans.len());
        let actions = self.outputs.len() - 2 * count;
        let (log_probs, rest) = self.outputs.split_at_mut(actions);
        let (entropies, values) = rest.split_at_mut(count);

        self.pooled.zero(count, 2 * plan.width);
        for (index, tile) in self.tiles[..self.tile_count].iter().enumerate() {
            let tape = &mut self.tapes[if keep { index } else { 0 }];
            pass.trunk_forward(tile, tape, &mut self.scratch);
            for (ring, stream) in tape.stream.iter().enumerate() {
                for (state, span) in tile.states.clone().zip(&tile.spans[ring]) {
                    let mean = &mut self.pooled.row_mut(state)[ring * plan.width..][..plan.width];
                    let tokens = &stream[span.start * plan.width..span.end * plan.width];
                    add_rows(simd, tokens, 1.0 / span.len() as f32, mean);
                }
                plan.projections[ring].forward(simd, weights, stream, &mut tape.projected[ring]);
            }
            let logits = &mut log_probs[tile.actions.clone()];
            match plan.lookahead_head {
                Some(head) => {
                    head.forward(simd, weights, &tape.projected, &tile.candidates, logits)
                }
                None => plan.pair_head.forward(simd, weights, &tape.projected, &tile.pairs, logits),
            }
        }
        for (span, entropy) in self.spans.iter().zip(entropies) {
            let logits = &mut log_probs[span.clone()];
            *entropy = if self.normalises {
                softmax::forward(simd, logits, &mut self.spare[0])
            } else {
                0.0
            };
        }

        let mut input = &self.pooled;
        for (layer, hidden) in plan.value.iter().zip(&mut self.hidden) {
            layer.forward(simd, weights, input, &mut hidden.values);
            hidden.forward(simd);
            input = &hidden.values;
        }
        plan.value[2].forward(simd, weights, input, &mut self.spare[0]);
        values
            .iter_mut()
            .enumerate()
            .for_each(|(state, value)| *value = self.spare[0].row(state)[0]);
        &self.outputs
    }

    /// Adds to the packed `gradients`, after a [`forward`](Self::forward) that kept its tapes.
    pub fn backward<S: Isa>(
        &mut self,
        simd: S,
        plan: &Plan,
        packed: &Packed,
        d_outputs: &[f32],
        gradients: &mut [f32],
    ) {
        let (pass, count) = (Pass { simd, plan, packed }, self.spans.len());
        let actions = self.outputs.len() - 2 * count;
        self.value_backward(pass, &d_outputs[actions + count..], gradients);

        self.d_logits.clear();
        self.d_logits.extend_from_slice(&d_outputs[..actions]);
        for (state, span) in self.spans.iter().enumerate().filter(|_| self.normalises) {
            let entropy = (self.outputs[actions + state], d_outputs[actions + state]);
            let gradient = &mut self.d_logits[span.clone()];
            softmax::backward(
                simd,
                &self.outputs[span.clone()],
                entropy,
                gradient,
                &mut self.spare[0],
            );
        }

        // Last tile first: its tape is the likeliest to be in cache still.
        for (tile, tape) in self.tiles[..self.tile_count].iter().zip(&self.tapes).rev() {
            let (d_logits, d_projected) = (&self.d_logits[tile.actions.clone()], &mut self.spare);
            let (buffers, rings) = ((&packed.weights[..], &mut *gradients), &tape.projected);
            match plan.lookahead_head {
                Some(head) => {
                    head.backward(simd, buffers, rings, &tile.candidates, d_logits, d_projected)
                }
                None => plan.pair_head.backward(
                    simd,
                    buffers,
                    rings,
                    &tile.pairs,
                    d_logits,
                    d_projected,
                ),
            }
            for (ring, d_stream) in self.d_stream.iter_mut().enumerate() {
                d_stream.reshape(tile.tokens[ring].len(), plan.width);
                for (state, span) in tile.states.clone().zip(&tile.spans[ring]) {
                    let d_mean = &self.d_pooled.row(state)[ring * plan.width..][..plan.width];
                    let share = 1.0 / span.len() as f32;
                    for token in span.clone() {
                        d_stream
                            .row_mut(token)
                            .iter_mut()
                            .zip(d_mean)
                            .for_each(|(d, mean)| *d = mean * share);
                    }
                }
                let passed = (&tape.stream[ring], &d_projected[ring]);
                pass.linear_backward(&plan.projections[ring], passed, (d_stream, true), gradients);
            }
            pass.trunk_backward(tile, tape, &mut self.d_stream, gradients, &mut self.scratch);
        }
    }

    /// Sets `d_pooled`.
    fn value_backward<S: Isa>(
        &mut self,
        pass: Pass<'_, S>,
        d_values: &[f32],
        gradients: &mut [f32],
    ) {
        let [dy, dx] = &mut self.spare;
        dy.zero(d_values.len(), LINE);
        d_values.iter().enumerate().for_each(|(state, &d)| dy.row_mut(state)[0] = d);
        for (layer, hidden) in pass.plan.value[1..].iter().zip(&self.hidden).rev() {
            pass.linear_backward(layer, (&hidden.values, dy), (dx, false), gradients);
            hidden.backward(pass.simd, dx);
            std::mem::swap(dx, dy);
        }
        let d_pooled = (&mut self.d_pooled, false);
        pass.linear_backward(&pass.plan.value[0], (&self.pooled, dy), d_pooled, gradients);
    }
}
