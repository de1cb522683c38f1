//! The launches that make a pass's outputs, and take their gradient back.

use candle_core::Result;
use candle_core::cuda::cudarc::driver::CudaView;

use super::batch::Batch;
use super::ops::{Linear, Matrix, Ops, slab_count};
use crate::networks::cuda::{Floats, Grid, LANES, PAIR_HEAD, ROWS, launch, unfilled};
use crate::networks::drt::Architecture;
use crate::networks::lookahead::CHANGE_ROWS;
use crate::networks::policy::Head;
use crate::networks::weights::Parameter;

/// `SLICE` in `pair_head.cu`.
const SLICE: usize = 32;

impl Ops<'_> {
    /// With lookahead, the policy head's row for each change in length.
    fn changes(&self) -> Option<&Parameter> {
        self.architecture.parameters.lookahead.as_ref().map(|lookahead| &lookahead.changes)
    }

    /// The log-probabilities, entropies and values in the outputs of a pass, or in their gradient.
    fn split<'b>(&self, outputs: &'b CudaView<f32>) -> [CudaView<'b, f32>; 3] {
        let (actions, states) = (self.batch.actions.len, self.batch.states);
        [0..actions, actions..actions + states, actions + states..actions + 2 * states]
            .map(|range| outputs.slice(range))
    }

    /// The outputs of a pass: the policy from both rings' shares of its hidden layer, and the value
    /// from its last hidden layer.
    pub fn heads_forward(&self, [first, second]: &[Matrix; 2], hidden: &Matrix) -> Result<Floats> {
        let Architecture { parameters, max_length, .. } = self.architecture;
        let (batch @ Batch { states, actions, .. }, pair) =
            (self.batch, Linear::of(&parameters.policy[1]));
        let outputs = match self.head {
            Head::Softmax => unfilled(self.device, actions.len + 2 * states)?,
            Head::Raw => self.device.alloc_zeros(actions.len + 2 * states)?,
        };
        let view = outputs.as_view();
        let [logits, entropies, values] = self.split(&view);
        let grid =
            Grid { blocks: [*states, 1, 1], threads: 64, shared: 2 * max_length * (SLICE + 1) };
        launch!(self.device, PAIR_HEAD::pair_head_forward, grid;
            &first.floats, &second.floats, self.weights.slice(pair.offset..),
            self.changes().map(|table| self.weights.slice(table.range())),
            batch.starts(0), batch.starts(1), batch.action_starts(), &actions.items, &logits,
            *max_length, pair.inputs, pair.outputs)?;
        if self.head == Head::Softmax {
            launch!(self.device, ROWS::softmax_forward, Grid::of_threads(states * LANES);
                logits, batch.action_starts(), entropies, *states)?;
        }
        self.dense_into(Linear::after_gelu(&parameters.value[2]), hidden, None, values)?;
        Ok(outputs)
    }

    /// The gradients of the arguments of [`heads_forward`](Self::heads_forward).
    pub fn heads_backward(
        &self,
        ([first, second], hidden): (&[Matrix; 2], &Matrix),
        [outputs, d_outputs]: &[CudaView<f32>; 2],
        gradient: &Floats,
    ) -> Result<([Matrix; 2], Matrix)> {
        let Architecture { parameters, max_length, .. } = self.architecture;
        let (batch @ Batch { states, actions, .. }, pair) =
            (self.batch, Linear::of(&parameters.policy[1]));
        let [log_probs, entropies, _] = self.split(outputs);
        let [d_log_probs, d_entropies, d_values] = self.split(d_outputs);
        let d_logits = unfilled::<f32>(self.device, actions.len)?;
        let d_logits = match self.head {
            Head::Softmax => {
                launch!(self.device, ROWS::softmax_backward, Grid::of_threads(states * LANES);
                    log_probs, entropies, d_log_probs, d_entropies, batch.action_starts(),
                    &d_logits, *states)?;
                d_logits.as_view()
            }
            Head::Raw => d_log_probs,
        };

        let (units, threads) = (pair.inputs + 1, 64);
        let rows = self.changes().map_or(0, |_| CHANGE_ROWS);
        let slabs =
            self.matrix(slab_count(*states, units * (pair.outputs + rows)), units * pair.outputs)?;
        let of_changes =
            self.changes().map(|table| self.matrix(slabs.rows, table.range().len())).transpose()?;
        let [d_first, d_second] = [self.matrix_like(first)?, self.matrix_like(second)?];
        let blocks = [slabs.rows, units.div_ceil(threads), 1];
        let grid = Grid { blocks, threads, shared: threads * (max_length + pair.outputs + rows) };
        launch!(self.device, PAIR_HEAD::pair_head_backward, grid;
            &first.floats, &second.floats, self.weights.slice(pair.offset..),
            self.changes().map(|table| self.weights.slice(table.range())),
            batch.starts(0), batch.starts(1), batch.action_starts(), &actions.items, d_logits,
            &d_first.floats, &d_second.floats, &slabs.floats,
            of_changes.as_ref().map(|slabs| &slabs.floats), *states, pair.inputs, pair.outputs)?;
        self.add_slabs(&slabs, gradient, pair.offset)?;
        if let Some((slabs, table)) = of_changes.zip(self.changes()) {
            self.add_slabs(&slabs, gradient, table.range().start)?;
        }

        let value = Linear::after_gelu(&parameters.value[2]);
        let d_hidden = self.dense_backward_from(value, hidden, &d_values, None, gradient)?;
        Ok(([d_first, d_second], d_hidden))
    }
}
