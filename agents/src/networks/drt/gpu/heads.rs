//! The policy and value heads, with the kernels of `heads.cu`.

use candle_core::Result;

use super::layers::{Layers, Linear};
use super::queue::Matrix;
use crate::networks::cuda::{Buffer, Grid, Outputs, Slabs, WARP, launch};
use crate::networks::drt::architecture::{Architecture, each_ring};
use crate::networks::drt::parameters::Parameters;
use crate::networks::lookahead::CHANGE_ROWS;
use crate::networks::policy::Head;
use crate::networks::weights::Parameter;

/// As in `heads.cu`.
const SLICE: usize = 32;

pub(super) struct HeadsTape {
    /// The rings as the last block leaves them.
    x: [Matrix; 2],
    /// Each ring's share of the policy's hidden layer.
    projected: [Matrix; 2],
    /// The input of each layer of the value head.
    value: [Matrix; 3],
}

fn value_layers(Parameters { value: [first, second, last], .. }: &Parameters) -> [Linear; 3] {
    [Linear::of(first), Linear::after_gelu(second), Linear::after_gelu(last)]
}

/// With lookahead, the policy head's row for each change in length.
fn changes(parameters: &Parameters) -> Option<&Parameter> {
    parameters.lookahead.as_ref().map(|lookahead| &lookahead.changes)
}

impl Layers<'_> {
    /// The log-probabilities, entropies and values, one after another.
    pub fn heads_forward(&mut self, x: [Matrix; 2]) -> Result<(Buffer, HeadsTape)> {
        let Architecture { parameters, max_length, .. } = self.architecture;
        let (card, batch, width) = (self.queue.card, self.batch, x[0].cols);
        let (states, [first, second]) = (batch.states, &batch.rings);
        let (halves, value) =
            (Linear::of(&parameters.policy[0]).halves(), value_layers(parameters));
        let projected = each_ring(|r| self.dense(r, halves[r], &x[r], None))?;
        self.queue.run_steps()?;

        let means = self.queue.matrix(states, 2 * width)?;
        launch!(card, means_forward, Grid::of_threads(states * width).for_both_rings();
            x[0].floats, x[1].floats, first.starts, second.starts, means.floats, states, width)?;
        let lower = self.dense(0, value[0], &means, None)?;
        self.queue.run_steps()?;
        let upper = self.dense(0, value[1], &lower, None)?;
        self.queue.run_steps()?;

        let all = card.memory.unfilled(batch.actions.len() + 2 * states)?;
        let (outputs, pair) = (Outputs::within(*all, states), Linear::of(&parameters.policy[1]));
        let (threads, shared) = (2 * WARP, 2 * max_length * (SLICE + 1));
        launch!(card, heads_forward, Grid { blocks: [states, 1, 1], threads, shared };
            projected[0].floats, projected[1].floats, self.weights.slice(pair.range()),
            changes(parameters).map(|table| self.weights_of(table)).unwrap_or_default(),
            first.starts, second.starts, batch.action_starts, batch.actions,
            upper.floats, self.weights.slice(value[2].range()),
            outputs.log_probs, outputs.entropies, outputs.values,
            *max_length, pair.inputs, pair.outputs, upper.cols, self.head == Head::Softmax)?;
        Ok((all, HeadsTape { x, projected, value: [means, lower, upper] }))
    }

    /// The gradient of each ring.
    pub fn heads_backward(
        &mut self,
        HeadsTape { x, projected, value }: &HeadsTape,
        outputs: Outputs,
        d_outputs: Outputs,
    ) -> Result<[Matrix; 2]> {
        let (parameters, [first, second]) = (&self.architecture.parameters, &self.batch.rings);
        let (states, width) = (self.batch.states, x[0].cols);
        let mut d_y = Matrix::lent(d_outputs.values, states, 1);
        for (layer, x) in value_layers(parameters).into_iter().zip(value).rev() {
            d_y = self.dense_backward(0, layer, [x, &d_y], None)?;
            self.queue.run_steps()?;
        }
        let d_x = each_ring(|r| self.queue.matrix(x[r].rows, width))?;
        launch!(self.queue.card, means_backward, Grid::of_threads(states * width).for_both_rings();
            d_x[0].floats, d_x[1].floats, first.starts, second.starts, d_y.floats, states, width)?;

        let d_projected = self.policy_backward(projected, outputs, d_outputs)?;
        let halves = Linear::of(&parameters.policy[0]).halves();
        each_ring(|r| {
            self.dense_backward(r, halves[r], [&x[r], &d_projected[r]], Some(d_x[r].clone()))
        })
    }

    /// The gradient of each ring's share of the hidden layer.
    fn policy_backward(
        &mut self,
        projected: &[Matrix; 2],
        outputs: Outputs,
        d_outputs: Outputs,
    ) -> Result<[Matrix; 2]> {
        let Architecture { parameters, max_length, .. } = self.architecture;
        let (card, batch, pair) = (self.queue.card, self.batch, Linear::of(&parameters.policy[1]));
        let (states, [first, second]) = (batch.states, &batch.rings);
        let mut d_logits = None;
        if self.head == Head::Softmax {
            let d_logits = d_logits.insert(card.memory.unfilled(batch.actions.len())?);
            launch!(card, softmax_backward, Grid::of_threads(states * WARP);
                outputs.log_probs, outputs.entropies, d_outputs.log_probs, d_outputs.entropies,
                batch.action_starts, *d_logits, states)?;
        }

        let (units, threads, table) = (pair.inputs + 1, 64, changes(parameters));
        let rows = table.map_or(0, |_| CHANGE_ROWS);
        let count = Slabs::count(states, units * (pair.outputs + rows), 2048);
        let slabs_for = |range| Slabs::new(card, count, self.gradient.slice(range));
        let (slabs, of_changes) =
            (slabs_for(pair.range())?, table.map(|it| slabs_for(it.range())).transpose()?);
        let d_projected = each_ring(|r| self.queue.matrix(projected[r].rows, pair.inputs))?;
        let blocks = [count, units.div_ceil(threads), 1];
        let grid = Grid { blocks, threads, shared: threads * (max_length + pair.outputs + rows) };
        launch!(card, pair_head_backward, grid;
            projected[0].floats, projected[1].floats, self.weights.slice(pair.range()),
            table.map(|table| self.weights_of(table)).unwrap_or_default(),
            first.starts, second.starts, batch.action_starts, batch.actions,
            *d_logits.as_deref().unwrap_or(&d_outputs.log_probs),
            d_projected[0].floats, d_projected[1].floats, slabs.floats,
            of_changes.as_ref().map(|slabs| *slabs.floats).unwrap_or_default(),
            states, pair.inputs, pair.outputs)?;
        [slabs].into_iter().chain(of_changes).for_each(|slabs| self.queue.add(slabs));
        Ok(d_projected)
    }
}
