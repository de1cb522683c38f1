//! The network's forward and backward passes, layer by layer. `../plain.rs` is their definition.

use candle_core::Result;

use super::attention::Attending;
use super::heads::HeadsTape;
use super::layers::{Layers, Linear, Normed};
use super::queue::Matrix;
use crate::networks::cuda::{Buffer, Outputs};
use crate::networks::drt::architecture::each_ring;
use crate::networks::drt::parameters::{Attention, FeedForward, Parameters};
use crate::networks::weights::Parameter;

/// The ring that each ring attends to, in self-attention and in cross-attention.
const SOURCES: [[usize; 2]; 2] = [[0, 1], [1, 0]];

/// What the backward pass needs of the forward pass.
pub(super) struct Tape {
    blocks: Vec<([AttentionTape; 2], FeedForwardTape)>,
    heads: HeadsTape,
}

struct AttentionTape {
    normed: [Normed; 2],
    attending: [Attending; 2],
}

struct FeedForwardTape {
    normed: [Normed; 2],
    hidden: [Matrix; 2],
}

/// What lookahead adds to each ring after a block's self-attention: the first block's alone.
fn length_tables(
    parameters: &Parameters,
    block: usize,
) -> impl Iterator<Item = (usize, &Parameter)> {
    let lookahead = parameters.lookahead.iter().filter(move |_| block == 0);
    lookahead.flat_map(|lookahead| lookahead.lengths.iter().enumerate())
}

impl Layers<'_> {
    /// The log-probabilities, entropies and values, one after another.
    pub fn forward(mut self) -> Result<(Buffer, Option<Tape>)> {
        let (parameters, rings) = (&self.architecture.parameters, &self.batch.rings);
        let (embedding, mut blocks) = (self.weights_of(&parameters.embedding), Vec::new());
        let mut x = each_ring(|r| self.look_up(r, embedding, *rings[r].letters, None))?;
        for (index, block) in parameters.blocks.iter().enumerate() {
            let within = self.attend(&block.within, SOURCES[0], &mut x)?;
            for (r, table) in length_tables(parameters, index) {
                x[r] =
                    self.look_up(r, self.weights_of(table), *rings[r].lasts, Some(x[r].clone()))?;
            }
            let across = self.attend(&block.across, SOURCES[1], &mut x)?;
            let feed_forward = self.feed_forward(&block.feed_forward, &mut x)?;
            blocks.extend(self.is_taped.then_some(([within, across], feed_forward)));
        }
        let (outputs, heads) = self.heads_forward(x)?;
        Ok((outputs, self.is_taped.then_some(Tape { blocks, heads })))
    }

    /// Adds to the gradient of the flat weights, from the outputs and their gradient.
    pub fn backward(mut self, tape: &Tape, outputs: Outputs, d_outputs: Outputs) -> Result<()> {
        let (parameters, rings) = (&self.architecture.parameters, &self.batch.rings);
        let mut d_x = self.heads_backward(&tape.heads, outputs, d_outputs)?;
        let taped = parameters.blocks.iter().zip(&tape.blocks).enumerate();
        for (index, (block, ([within, across], feed_forward))) in taped.rev() {
            d_x = self.feed_forward_backward(&block.feed_forward, feed_forward, d_x)?;
            d_x = self.attend_backward(&block.across, across, d_x)?;
            for (r, table) in length_tables(parameters, index) {
                self.look_up_backward(table, *rings[r].lasts, &d_x[r])?;
            }
            d_x = self.attend_backward(&block.within, within, d_x)?;
        }
        each_ring(|r| self.look_up_backward(&parameters.embedding, *rings[r].letters, &d_x[r]))?;
        self.queue.settle()
    }

    fn attend(
        &mut self,
        layers: &[Attention; 2],
        sources: [usize; 2],
        x: &mut [Matrix; 2],
    ) -> Result<AttentionTape> {
        let normed = each_ring(|r| {
            let mut normed = self.norm(r, &layers[r].norm, &x[r])?;
            if let Some(waves) = self.sinusoids {
                normed.y =
                    self.look_up(r, waves, *self.batch.rings[r].positions, Some(normed.y))?;
            }
            Ok(normed)
        })?;
        let attending = each_ring(|r| {
            let mut project = |r, layer| self.dense(r, Linear::of(layer), &normed[r].y, None);
            let queries = project(r, &layers[r].query)?;
            let keys_values = project(sources[r], &layers[r].key_value)?;
            self.attending([r, sources[r]], queries, keys_values)
        })?;
        self.attention_forward(layers, &attending)?;
        *x = each_ring(|r| {
            self.dense(r, Linear::of(&layers[r].output), &attending[r].mixed, Some(x[r].clone()))
        })?;
        Ok(AttentionTape { normed, attending })
    }

    /// The gradient of the layer's input, from that of its output.
    fn attend_backward(
        &mut self,
        layers: &[Attention; 2],
        AttentionTape { normed, attending }: &AttentionTape,
        d_x: [Matrix; 2],
    ) -> Result<[Matrix; 2]> {
        let d_mixed = each_ring(|r| {
            self.dense_backward(
                r,
                Linear::of(&layers[r].output),
                [&attending[r].mixed, &d_x[r]],
                None,
            )
        })?;
        let d_inputs = self.attention_backward(layers, attending, d_mixed)?;
        each_ring(|r| {
            // Attention is mutual, so the ring that gives this one its keys also takes them from it.
            let (other, y) = (attending[r].rings[1], &normed[r].y);
            let (query, key_value) =
                (Linear::of(&layers[r].query), Linear::of(&layers[other].key_value));
            let d_y = self.dense_backward(r, query, [y, &d_inputs[r][0]], None)?;
            let d_y = self.dense_backward(r, key_value, [y, &d_inputs[other][1]], Some(d_y))?;
            self.norm_backward(r, &layers[r].norm, &normed[r], [&d_y, &d_x[r]])
        })
    }

    fn feed_forward(
        &mut self,
        layers: &[FeedForward; 2],
        x: &mut [Matrix; 2],
    ) -> Result<FeedForwardTape> {
        let normed = each_ring(|r| self.norm(r, &layers[r].norm, &x[r]))?;
        let hidden =
            each_ring(|r| self.dense(r, Linear::of(&layers[r].hidden), &normed[r].y, None))?;
        *x = each_ring(|r| {
            self.dense(r, Linear::after_gelu(&layers[r].output), &hidden[r], Some(x[r].clone()))
        })?;
        Ok(FeedForwardTape { normed, hidden })
    }

    /// The gradient of the layer's input, from that of its output.
    fn feed_forward_backward(
        &mut self,
        layers: &[FeedForward; 2],
        FeedForwardTape { normed, hidden }: &FeedForwardTape,
        d_x: [Matrix; 2],
    ) -> Result<[Matrix; 2]> {
        each_ring(|r| {
            let (first, second) =
                (Linear::of(&layers[r].hidden), Linear::after_gelu(&layers[r].output));
            let d_hidden = self.dense_backward(r, second, [&hidden[r], &d_x[r]], None)?;
            let d_y = self.dense_backward(r, first, [&normed[r].y, &d_hidden], None)?;
            self.norm_backward(r, &layers[r].norm, &normed[r], [&d_y, &d_x[r]])
        })
    }
}
