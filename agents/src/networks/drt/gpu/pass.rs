//! The network's forward and backward passes, layer by layer. `../plain.rs` is their definition.

use candle_core::Result;
use candle_core::cuda::cudarc::driver::CudaView;

use super::ops::{Attending, Linear, Matrix, Normed, Ops};
use crate::networks::cuda::Floats;
use crate::networks::drt::each_ring;
use crate::networks::drt::parameters::{Attention, FeedForward};
use crate::networks::weights::Parameter;

/// The ring that each ring attends to, in self-attention and in cross-attention.
const SOURCES: [[usize; 2]; 2] = [[0, 1], [1, 0]];

/// What the backward pass needs of the forward pass.
pub(super) struct Tape {
    blocks: Vec<([AttentionTape; 2], FeedForwardTape)>,
    /// The rings as the last block leaves them.
    x: [Matrix; 2],
    /// Each ring's share of the policy's hidden layer.
    projected: [Matrix; 2],
    /// The input of each layer of the value head.
    value: [Matrix; 3],
}

struct AttentionTape {
    x: [Matrix; 2],
    normed: [Normed; 2],
    inputs: [Attending; 2],
    mixed: [Matrix; 2],
}

struct FeedForwardTape {
    x: [Matrix; 2],
    normed: [Normed; 2],
    hidden: [Matrix; 2],
}

impl Ops<'_> {
    /// The log-probabilities, entropies and values, one after another, and with `keep` a tape.
    pub fn forward(&self, keep: bool) -> Result<(Floats, Option<Tape>)> {
        let parameters = &self.architecture.parameters;
        let (mut x, mut blocks) = (each_ring(|r| self.embed_forward(r))?, Vec::new());
        for (index, block) in parameters.blocks.iter().enumerate() {
            let (mut y, within) = self.attend(&block.within, SOURCES[0], x)?;
            for (r, table) in self.length_tables(index) {
                self.lengths_forward(r, table, &mut y[r])?;
            }
            let (y, across) = self.attend(&block.across, SOURCES[1], y)?;
            let (y, feed_forward) = self.feed_forward(&block.feed_forward, y)?;
            blocks.extend(keep.then_some(([within, across], feed_forward)));
            x = y;
        }
        let halves = Linear::of(&parameters.policy[0]).halves();
        let projected = each_ring(|r| self.dense_forward(halves[r], &x[r], None))?;
        let means = self.mean_forward(&x)?;
        let first = self.dense_forward(Linear::of(&parameters.value[0]), &means, None)?;
        let second = self.dense_forward(Linear::after_gelu(&parameters.value[1]), &first, None)?;
        let outputs = self.heads_forward(&projected, &second)?;
        Ok((outputs, keep.then_some(Tape { blocks, x, projected, value: [means, first, second] })))
    }

    /// The gradient of the flat weights, from the outputs and their gradient.
    pub fn backward(&self, tape: &Tape, outputs: &[CudaView<f32>; 2]) -> Result<Floats> {
        let Tape { blocks, x, projected, value: [means, first, second] } = tape;
        let parameters = &self.architecture.parameters;
        let gradient = self.device.alloc_zeros(self.weights.len())?;
        let dense =
            |layer, x, d_y: &Matrix, d_x| self.dense_backward(layer, x, d_y, d_x, &gradient);

        let (d_projected, d_second) =
            self.heads_backward((projected, second), outputs, &gradient)?;
        let d_first = dense(Linear::after_gelu(&parameters.value[1]), first, &d_second, None)?;
        let d_means = dense(Linear::of(&parameters.value[0]), means, &d_first, None)?;
        let halves = Linear::of(&parameters.policy[0]).halves();
        let mut d_x = each_ring(|r| {
            dense(halves[r], &x[r], &d_projected[r], Some(self.mean_backward(r, &d_means)?))
        })?;
        let taped = parameters.blocks.iter().zip(blocks).enumerate();
        for (index, (block, ([within, across], feed_forward))) in taped.rev() {
            self.feed_forward_backward(&block.feed_forward, feed_forward, &mut d_x, &gradient)?;
            self.attend_backward(&block.across, across, &mut d_x, &gradient)?;
            for (r, table) in self.length_tables(index) {
                self.lengths_backward(r, table, &d_x[r], &gradient)?;
            }
            self.attend_backward(&block.within, within, &mut d_x, &gradient)?;
        }
        each_ring(|r| self.embed_backward(r, &d_x[r], &gradient))?;
        Ok(gradient)
    }

    /// What lookahead adds to each ring after a block's self-attention: the first block's alone.
    fn length_tables(&self, block: usize) -> impl Iterator<Item = (usize, &Parameter)> {
        let lookahead = self.architecture.parameters.lookahead.iter().filter(move |_| block == 0);
        lookahead.flat_map(|lookahead| lookahead.lengths.iter().enumerate())
    }

    fn attend(
        &self,
        layers: &[Attention; 2],
        sources: [usize; 2],
        x: [Matrix; 2],
    ) -> Result<([Matrix; 2], AttentionTape)> {
        let normed = each_ring(|r| {
            let mut normed = self.norm_forward(&layers[r].norm, &x[r])?;
            self.add_sinusoids(r, &mut normed.y).map(|()| normed)
        })?;
        let inputs = each_ring(|r| {
            let project =
                |layer, ring: usize| self.dense_forward(Linear::of(layer), &normed[ring].y, None);
            Ok(Attending {
                queries: project(&layers[r].query, r)?,
                keys_values: project(&layers[r].key_value, sources[r])?,
                relative: layers[r].relative.as_ref().map(|e| e.range()),
                rings: [r, sources[r]],
            })
        })?;
        let mixed = each_ring(|r| self.attention_forward(&inputs[r]))?;
        let y = each_ring(|r| {
            self.dense_forward(Linear::of(&layers[r].output), &mixed[r], Some(&x[r]))
        })?;
        Ok((y, AttentionTape { x, normed, inputs, mixed }))
    }

    /// Turns `d_x` from the gradient of the layer's output into that of its input.
    fn attend_backward(
        &self,
        layers: &[Attention; 2],
        AttentionTape { x, normed, inputs, mixed }: &AttentionTape,
        d_x: &mut [Matrix; 2],
        gradient: &Floats,
    ) -> Result<()> {
        let mut d_normed = [None, None];
        for (r, layer) in layers.iter().enumerate() {
            let d_mixed =
                self.dense_backward(Linear::of(&layer.output), &mixed[r], &d_x[r], None, gradient)?;
            let d_inputs = self.attention_backward(&inputs[r], &d_mixed, gradient)?;
            let projections = [&layer.query, &layer.key_value].map(Linear::of);
            for ((projection, ring), d_y) in
                projections.into_iter().zip(inputs[r].rings).zip(d_inputs)
            {
                let so_far = d_normed[ring].take();
                d_normed[ring] = Some(self.dense_backward(
                    projection,
                    &normed[ring].y,
                    &d_y,
                    so_far,
                    gradient,
                )?);
            }
        }
        for (r, d_normed) in d_normed.into_iter().enumerate() {
            let d_normed = d_normed.expect("each ring has queries");
            self.norm_backward(
                &layers[r].norm,
                (&x[r], &normed[r]),
                &d_normed,
                &mut d_x[r],
                gradient,
            )?;
        }
        Ok(())
    }

    fn feed_forward(
        &self,
        layers: &[FeedForward; 2],
        x: [Matrix; 2],
    ) -> Result<([Matrix; 2], FeedForwardTape)> {
        let normed = each_ring(|r| self.norm_forward(&layers[r].norm, &x[r]))?;
        let hidden =
            each_ring(|r| self.dense_forward(Linear::of(&layers[r].hidden), &normed[r].y, None))?;
        let y = each_ring(|r| {
            self.dense_forward(Linear::after_gelu(&layers[r].output), &hidden[r], Some(&x[r]))
        })?;
        Ok((y, FeedForwardTape { x, normed, hidden }))
    }

    /// Turns `d_x` from the gradient of the layer's output into that of its input.
    fn feed_forward_backward(
        &self,
        layers: &[FeedForward; 2],
        FeedForwardTape { x, normed, hidden }: &FeedForwardTape,
        d_x: &mut [Matrix; 2],
        gradient: &Floats,
    ) -> Result<()> {
        for (r, layer) in layers.iter().enumerate() {
            let (first, second) = (Linear::of(&layer.hidden), Linear::after_gelu(&layer.output));
            let d_hidden = self.dense_backward(second, &hidden[r], &d_x[r], None, gradient)?;
            let d_normed = self.dense_backward(first, &normed[r].y, &d_hidden, None, gradient)?;
            self.norm_backward(&layer.norm, (&x[r], &normed[r]), &d_normed, &mut d_x[r], gradient)?;
        }
        Ok(())
    }
}
