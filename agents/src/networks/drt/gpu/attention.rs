//! The launches of `attention.cu`, each for both rings.

use bytemuck::{Pod, Zeroable};
use candle_core::Result;

use super::layers::Layers;
use super::queue::Matrix;
use crate::networks::cuda::{Grid, Slabs, Span};
use crate::networks::drt::architecture::each_ring;
use crate::networks::drt::parameters::Attention;

/// As in `attention.cu`.
const PART: usize = 16;

/// The sizes of a head that have kernels of their own.
const USUAL_DIMS: [usize; 2] = [8, 16];

/// `Side` in `attention.cu`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Side {
    queries: u64,
    keys_values: u64,
    relative: u64,
    d_mixed: u64,
    starts: [u64; 2],
    owners: [u64; 2],
    mixed: u64,
    log_sums: u64,
    expected: u64,
    d_queries: u64,
    d_keys_values: u64,
    slabs: u64,
    rows: [i32; 2],
}

/// `Attention` in `attention.cu`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Arguments {
    sides: [Side; 2],
    states: i32,
    slab_count: i32,
    heads: i32,
    dim: i32,
    max_length: i32,
    scale: f32,
}

/// One ring's attention: its inputs, and what the forward pass fills.
pub(super) struct Attending {
    queries: Matrix,
    keys_values: Matrix,
    /// The ring of the queries, and that of the keys.
    pub rings: [usize; 2],
    pub mixed: Matrix,
    log_sums: Matrix,
}

impl Layers<'_> {
    pub fn attending(
        &self,
        rings: [usize; 2],
        queries: Matrix,
        keys_values: Matrix,
    ) -> Result<Attending> {
        let mixed = self.queue.matrix(queries.rows, queries.cols)?;
        let log_sums = self.queue.matrix(queries.rows, self.architecture.config.heads)?;
        Ok(Attending { queries, keys_values, rings, mixed, log_sums })
    }

    fn arguments(&self, layers: &[Attention; 2], both: &[Attending; 2]) -> Arguments {
        let sides = [0, 1].map(|r| {
            let (it, rings) = (&both[r], both[r].rings.map(|ring| &self.batch.rings[ring]));
            let relative = layers[r].relative.as_ref().map(|table| self.weights_of(table));
            Side {
                queries: it.queries.floats.address(),
                keys_values: it.keys_values.floats.address(),
                relative: relative.map_or(0, Span::address),
                starts: rings.map(|ring| ring.starts.address()),
                owners: rings.map(|ring| ring.owners.address()),
                mixed: it.mixed.floats.address(),
                log_sums: it.log_sums.floats.address(),
                rows: rings.map(|ring| ring.rows as i32),
                ..Side::zeroed()
            }
        });
        let config = &self.architecture.config;
        let sizes =
            [self.batch.states, config.heads, config.head_dim, self.architecture.max_length];
        let [states, heads, dim, max_length] = sizes.map(|size| size as i32);
        let scale = (dim as f32).sqrt().recip();
        Arguments { sides, states, slab_count: 0, heads, dim, max_length, scale }
    }

    /// Launches one of the passes, with threads for each head of so many items.
    fn attention(&self, pass: &str, items: usize, arguments: &Arguments) -> Result<()> {
        let config = &self.architecture.config;
        // All else is in buffers of its own.
        let is_aligned = arguments.sides.iter().all(|side| side.relative.is_multiple_of(16));
        let dim = USUAL_DIMS.into_iter().find(|&dim| dim == config.head_dim && is_aligned);
        let threads = items * config.heads * config.head_dim.div_ceil(dim.unwrap_or(PART));
        let kernel = format!("attention_{pass}_{}", dim.unwrap_or(0));
        self.queue.card.launch(&kernel, Grid::of_threads(threads).for_both_rings(), &[&arguments])
    }

    fn most_rows(&self) -> usize {
        self.batch.rings[0].rows.max(self.batch.rings[1].rows)
    }

    pub fn attention_forward(
        &mut self,
        layers: &[Attention; 2],
        both: &[Attending; 2],
    ) -> Result<()> {
        self.queue.run_steps()?;
        self.attention("forward", self.most_rows(), &self.arguments(layers, both))
    }

    /// For each ring, the gradients of its queries, and of its keys and values.
    pub fn attention_backward(
        &mut self,
        layers: &[Attention; 2],
        both: &[Attending; 2],
        d_mixed: [Matrix; 2],
    ) -> Result<[[Matrix; 2]; 2]> {
        self.queue.settle()?;
        let like = |matrix: &Matrix| self.queue.matrix(matrix.rows, matrix.cols);
        let d_inputs = each_ring(|r| Ok([like(&both[r].queries)?, like(&both[r].keys_values)?]))?;
        let expected = each_ring(|r| like(&both[r].log_sums))?;
        let mut arguments = self.arguments(layers, both);
        for (r, side) in arguments.sides.iter_mut().enumerate() {
            [side.d_mixed, side.expected, side.d_queries, side.d_keys_values] =
                [&d_mixed[r], &expected[r], &d_inputs[r][0], &d_inputs[r][1]]
                    .map(|it| it.floats.address());
        }
        self.attention("queries_backward", self.most_rows(), &arguments)?;
        self.attention("keys_backward", self.most_rows(), &arguments)?;

        if let [Some(first), Some(second)] = layers.each_ref().map(|layer| &layer.relative) {
            let totals = [first, second].map(|table| self.gradient.slice(table.range()));
            let count = Slabs::count(self.batch.states, totals[0].len(), 1024);
            let slabs = each_ring(|r| Slabs::new(self.queue.card, count, totals[r]))?;
            arguments.slab_count = count as i32;
            [arguments.sides[0].slabs, arguments.sides[1].slabs] =
                slabs.each_ref().map(|it| it.floats.address());
            self.attention("relative_backward", count * self.architecture.max_length, &arguments)?;
            slabs.into_iter().for_each(|slabs| self.queue.add(slabs));
        }
        Ok(d_inputs)
    }
}
