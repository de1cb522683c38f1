//! Each layer's forward and backward launches: the shapes and arguments of the kernels in
//! `agents/cuda`. Weights are read in place from the flat tensor, and gradients added to its like.

use std::ops::Range;

use candle_core::cuda::cudarc::driver::CudaView;
use candle_core::{CudaDevice, Result};

use super::batch::Batch;
use crate::networks::cuda::{
    ATTENTION, DENSE, Floats, Grid, LANES, ROWS, add_slabs, launch, unfilled,
};
use crate::networks::drt::parameters::{Dense, LayerNorm};
use crate::networks::drt::{Architecture, NORM_EPSILON};
use crate::networks::policy::Head;
use crate::networks::weights::Parameter;

/// `TILE_M`, `TILE_N` and `TILE_K` in `dense.cu`.
const TILE: [usize; 3] = [64, 32, 32];

/// Activations, or their gradient: a row for each token or state.
pub(super) struct Matrix {
    pub floats: Floats,
    pub rows: usize,
    cols: usize,
}

/// A dense layer, or some of its inputs. A bias lies right after its weights, as one more row.
#[derive(Clone, Copy)]
pub(super) struct Linear {
    pub offset: usize,
    pub inputs: usize,
    pub outputs: usize,
    biased: bool,
    /// Whether the input first goes through a GELU.
    activate: bool,
}

impl Linear {
    pub fn of(Dense { weight, bias }: &Dense) -> Self {
        assert_eq!(weight.range().end, bias.range().start, "a bias follows its weights");
        let (offset, inputs, outputs) = (weight.range().start, weight.shape()[0], bias.shape()[0]);
        Self { offset, inputs, outputs, biased: true, activate: false }
    }

    pub fn after_gelu(layer: &Dense) -> Self {
        Self { activate: true, ..Self::of(layer) }
    }

    /// Two layers, each on half of the inputs, whose sum is this one.
    pub fn halves(self) -> [Self; 2] {
        let half = Self { inputs: self.inputs / 2, ..self };
        [Self { biased: false, ..half }, Self { offset: half.end(), ..half }]
    }

    fn end(self) -> usize {
        self.offset + self.inputs * self.outputs
    }
}

/// The result of a layer normalisation, and each row's mean and inverse deviation.
pub(super) struct Normed {
    pub y: Matrix,
    moments: Floats,
}

/// The inputs of one ring's attention.
pub(super) struct Attending {
    pub queries: Matrix,
    pub keys_values: Matrix,
    /// Where `E` lies in the weights.
    pub relative: Option<Range<usize>>,
    /// The ring of the queries, and that of the keys.
    pub rings: [usize; 2],
}

/// The launches of one pass over one batch.
pub(super) struct Ops<'a> {
    pub device: &'a CudaDevice,
    pub architecture: &'a Architecture,
    pub batch: &'a Batch,
    pub head: Head,
    /// A row for each position, if they are absolute.
    pub sinusoids: Option<&'a Floats>,
    pub weights: CudaView<'a, f32>,
}

/// Into how many partial sums of `len` floats a sum of `terms` is split: enough to fill a GPU, but
/// with several terms in each and 16 MiB in all.
pub(super) fn slab_count(terms: usize, len: usize) -> usize {
    terms.div_ceil(4).min(1024).min((1 << 22) / len).max(1)
}

fn product_grid(rows: usize, cols: usize, slabs: usize) -> Grid {
    let [m, n, k] = TILE;
    let blocks = [rows.div_ceil(m), cols.div_ceil(n), slabs];
    Grid { blocks, threads: m * n / 16, shared: k * (m + 1 + n + 1) }
}

/// The floats of shared memory for attention with this many tiles of scores.
fn attention_shared(
    Architecture { config, max_length, .. }: &Architecture,
    squares: usize,
) -> usize {
    max_length * (4 * (config.head_dim | 1) + squares * (max_length | 1))
}

/// Loads the most demanding kernel, which fails if the driver or the GPU is too old.
pub(super) fn check(device: &CudaDevice, architecture: &Architecture) -> Result<()> {
    ATTENTION.load(device, "attention_backward", attention_shared(architecture, 2)).map(drop)
}

impl Ops<'_> {
    pub fn matrix(&self, rows: usize, cols: usize) -> Result<Matrix> {
        Ok(Matrix { floats: unfilled::<f32>(self.device, rows * cols)?, rows, cols })
    }

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix> {
        Ok(Matrix { floats: self.device.alloc_zeros(rows * cols)?, rows, cols })
    }

    pub fn matrix_like(&self, other: &Matrix) -> Result<Matrix> {
        self.matrix(other.rows, other.cols)
    }

    fn weights_from(&self, parameter: &Parameter) -> CudaView<'_, f32> {
        self.weights.slice(parameter.range().start..)
    }

    /// Adds the rows of `slabs` to `gradient`, from `offset` on.
    pub fn add_slabs(&self, slabs: &Matrix, gradient: &Floats, offset: usize) -> Result<()> {
        add_slabs(
            self.device,
            &slabs.floats,
            slabs.rows,
            gradient.slice(offset..offset + slabs.cols),
        )
    }

    pub fn embed_forward(&self, ring: usize) -> Result<Matrix> {
        let (table, tokens) = (&self.architecture.parameters.embedding, &self.batch.rings[ring]);
        let x = self.matrix(tokens.len, table.shape()[1])?;
        launch!(self.device, DENSE::embed_forward, Grid::of_threads(x.rows * x.cols);
            &tokens.items, self.weights_from(table), &x.floats, x.rows, x.cols)?;
        Ok(x)
    }

    pub fn embed_backward(&self, ring: usize, d_x: &Matrix, gradient: &Floats) -> Result<()> {
        let (table, tokens) = (&self.architecture.parameters.embedding, &self.batch.rings[ring]);
        let (kinds, len) = (table.shape()[0], table.range().len());
        let slabs = self.matrix(slab_count(d_x.rows.div_ceil(TILE[2]), len), len)?;
        launch!(self.device, DENSE::embed_backward, product_grid(kinds, d_x.cols, slabs.rows);
            &tokens.items, &d_x.floats, &slabs.floats, d_x.rows, kinds, d_x.cols)?;
        self.add_slabs(&slabs, gradient, table.range().start)
    }

    /// Adds to each token of a ring the row of `table` for its position, or for its relator's length.
    fn add_rows(
        &self,
        ring: usize,
        x: &mut Matrix,
        table: CudaView<f32>,
        by_position: bool,
    ) -> Result<()> {
        launch!(self.device, ROWS::add_rows, Grid::of_threads(self.batch.states * x.cols);
            &x.floats, self.batch.starts(ring), table, self.batch.states, x.cols, by_position)
    }

    pub fn add_sinusoids(&self, ring: usize, x: &mut Matrix) -> Result<()> {
        self.sinusoids.map_or(Ok(()), |waves| self.add_rows(ring, x, waves.as_view(), true))
    }

    pub fn lengths_forward(&self, ring: usize, table: &Parameter, x: &mut Matrix) -> Result<()> {
        self.add_rows(ring, x, self.weights.slice(table.range()), false)
    }

    pub fn lengths_backward(
        &self,
        ring: usize,
        table: &Parameter,
        d_x: &Matrix,
        gradient: &Floats,
    ) -> Result<()> {
        let (states, len) = (self.batch.states, table.range().len());
        let slabs = self.zeros(slab_count(states, len), len)?;
        launch!(self.device, ROWS::length_rows_backward, Grid::of_threads(slabs.rows * d_x.cols);
            &d_x.floats, self.batch.starts(ring), &slabs.floats, slabs.rows, states,
            self.architecture.max_length, d_x.cols)?;
        self.add_slabs(&slabs, gradient, table.range().start)
    }

    pub fn dense_into(
        &self,
        layer: Linear,
        x: &Matrix,
        residual: Option<&Matrix>,
        y: CudaView<f32>,
    ) -> Result<()> {
        let bias = layer.biased.then(|| self.weights.slice(layer.end()..));
        launch!(self.device, DENSE::dense_forward, product_grid(x.rows, layer.outputs, 1);
            &x.floats, self.weights.slice(layer.offset..), bias, residual.map(|r| &r.floats), y,
            x.rows, layer.inputs, layer.outputs, layer.activate)
    }

    pub fn dense_forward(
        &self,
        layer: Linear,
        x: &Matrix,
        residual: Option<&Matrix>,
    ) -> Result<Matrix> {
        let y = self.matrix(x.rows, layer.outputs)?;
        self.dense_into(layer, x, residual, y.floats.as_view())?;
        Ok(y)
    }

    pub fn dense_backward_from(
        &self,
        layer: Linear,
        x: &Matrix,
        d_y: &CudaView<f32>,
        d_x: Option<Matrix>,
        gradient: &Floats,
    ) -> Result<Matrix> {
        let Linear { offset, inputs, outputs, biased, activate } = layer;
        let rows = inputs + usize::from(biased);
        let count = slab_count(x.rows.div_ceil(TILE[2]), rows * outputs);
        let slabs = self.matrix(count, rows * outputs)?;
        launch!(self.device, DENSE::dense_backward_weights, product_grid(rows, outputs, count);
            &x.floats, d_y, &slabs.floats, x.rows, inputs, outputs, activate, biased)?;
        self.add_slabs(&slabs, gradient, offset)?;

        let accumulate = d_x.is_some();
        let d_x = d_x.map_or_else(|| self.matrix_like(x), Ok)?;
        launch!(self.device, DENSE::dense_backward_input, product_grid(x.rows, inputs, 1);
            &x.floats, self.weights.slice(offset..), d_y, &d_x.floats,
            x.rows, inputs, outputs, activate, accumulate)?;
        Ok(d_x)
    }

    /// The gradient of `x`, added to `d_x` if there is one.
    pub fn dense_backward(
        &self,
        layer: Linear,
        x: &Matrix,
        d_y: &Matrix,
        d_x: Option<Matrix>,
        gradient: &Floats,
    ) -> Result<Matrix> {
        self.dense_backward_from(layer, x, &d_y.floats.as_view(), d_x, gradient)
    }

    pub fn norm_forward(&self, layer: &LayerNorm, x: &Matrix) -> Result<Normed> {
        assert_eq!(layer.scale.range().end, layer.bias.range().start, "a bias follows its scale");
        let (y, moments) = (self.matrix_like(x)?, unfilled::<f32>(self.device, 2 * x.rows)?);
        launch!(self.device, ROWS::norm_forward, Grid::of_threads(x.rows * LANES);
            &x.floats, self.weights_from(&layer.scale), &y.floats, &moments,
            x.rows, x.cols, NORM_EPSILON as f32)?;
        Ok(Normed { y, moments })
    }

    /// Adds to `d_x`.
    pub fn norm_backward(
        &self,
        layer: &LayerNorm,
        (x, Normed { moments, .. }): (&Matrix, &Normed),
        d_y: &Matrix,
        d_x: &mut Matrix,
        gradient: &Floats,
    ) -> Result<()> {
        let slabs = self.matrix(slab_count(x.rows, 2 * x.cols), 2 * x.cols)?;
        launch!(self.device, ROWS::norm_backward_weights, Grid::of_threads(slabs.rows * x.cols);
            &x.floats, moments, &d_y.floats, &slabs.floats, slabs.rows, x.rows, x.cols)?;
        self.add_slabs(&slabs, gradient, layer.scale.range().start)?;
        launch!(self.device, ROWS::norm_backward_input, Grid::of_threads(x.rows * LANES);
            &x.floats, self.weights_from(&layer.scale), moments, &d_y.floats, &d_x.floats,
            x.rows, x.cols)
    }

    fn attention_grid(&self, squares: usize) -> Grid {
        let Architecture { config, max_length, .. } = self.architecture;
        let slabs = slab_count(self.batch.states, max_length * config.width());
        let shared = attention_shared(self.architecture, squares);
        Grid { blocks: [slabs, config.heads, 1], threads: 64, shared }
    }

    pub fn attention_forward(&self, inputs: &Attending) -> Result<Matrix> {
        let Attending { queries, keys_values, relative, rings } = inputs;
        let [own, source] = rings.map(|ring| self.batch.starts(ring));
        let mixed = self.matrix_like(queries)?;
        launch!(self.device, ATTENTION::attention_forward, self.attention_grid(1);
            &queries.floats, &keys_values.floats, relative.clone().map(|e| self.weights.slice(e)),
            own, source, &mixed.floats,
            self.batch.states, self.architecture.max_length, self.architecture.config.head_dim)?;
        Ok(mixed)
    }

    /// The gradients of the queries, and of the keys and values.
    pub fn attention_backward(
        &self,
        inputs: &Attending,
        d_mixed: &Matrix,
        gradient: &Floats,
    ) -> Result<[Matrix; 2]> {
        let Attending { queries, keys_values, relative, rings } = inputs;
        let [own, source] = rings.map(|ring| self.batch.starts(ring));
        let [d_queries, d_keys_values] =
            [self.matrix_like(queries)?, self.matrix_like(keys_values)?];
        let grid = self.attention_grid(2);
        let slabs = relative.as_ref().map(|e| self.zeros(grid.blocks[0], e.len())).transpose()?;
        launch!(self.device, ATTENTION::attention_backward, grid;
            &queries.floats, &keys_values.floats, relative.clone().map(|e| self.weights.slice(e)),
            own, source, &d_mixed.floats,
            &d_queries.floats, &d_keys_values.floats, slabs.as_ref().map(|slabs| &slabs.floats),
            self.batch.states, self.architecture.max_length, self.architecture.config.head_dim)?;
        if let Some((slabs, e)) = slabs.zip(relative.as_ref()) {
            self.add_slabs(&slabs, gradient, e.start)?;
        }
        Ok([d_queries, d_keys_values])
    }

    /// Both rings' mean tokens, side by side.
    pub fn mean_forward(&self, rings: &[Matrix; 2]) -> Result<Matrix> {
        let (states, width) = (self.batch.states, rings[0].cols);
        let means = self.matrix(states, 2 * width)?;
        for (ring, x) in rings.iter().enumerate() {
            launch!(self.device, ROWS::mean_forward, Grid::of_threads(states * width);
                &x.floats, self.batch.starts(ring), &means.floats, states, width, ring)?;
        }
        Ok(means)
    }

    pub fn mean_backward(&self, ring: usize, d_means: &Matrix) -> Result<Matrix> {
        let (starts, states) = (self.batch.starts(ring), self.batch.states);
        let d_x = self.matrix(self.batch.rings[ring].len, d_means.cols / 2)?;
        launch!(self.device, ROWS::mean_backward, Grid::of_threads(states * d_x.cols);
            &d_means.floats, starts, &d_x.floats, states, d_x.cols, ring)?;
        Ok(d_x)
    }
}
