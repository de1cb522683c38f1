//! The layers that work on each row alone, forward and backward, as steps in the queue. Weights are
//! read in place from the flat tensor, and gradients added to its like.

use std::ops::Range;

use candle_core::Result;

use super::batch::Batch;
use super::queue::{Kind, Matrix, Outer, Queue, Reading, Step};
use crate::networks::cuda::Span;
use crate::networks::drt::architecture::Architecture;
use crate::networks::drt::parameters::{Dense, LayerNorm};
use crate::networks::policy::Head;
use crate::networks::weights::Parameter;

/// A dense layer, or some of its inputs. A bias lies right after its weights, as one more row.
#[derive(Clone, Copy)]
pub(super) struct Linear {
    offset: usize,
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
        let first = Self { inputs: self.inputs / 2, biased: false, ..self };
        [first, Self { offset: first.range().end, inputs: first.inputs, ..self }]
    }

    /// Where its weights and any bias lie.
    pub fn range(self) -> Range<usize> {
        self.offset..self.offset + (self.inputs + usize::from(self.biased)) * self.outputs
    }
}

/// The result of a layer normalisation, and with a tape what its backward pass reads.
pub(super) struct Normed {
    pub y: Matrix,
    units: Option<Matrix>,
    inverses: Option<Matrix>,
}

/// One pass over one batch. Each method's `r` is the ring whose rows it works on, or 0 for states.
pub(super) struct Layers<'a> {
    pub queue: Queue,
    pub architecture: &'a Architecture,
    pub batch: &'a Batch,
    pub head: Head,
    /// A row for each position, if they are absolute.
    pub sinusoids: Option<Span>,
    pub weights: Span,
    pub gradient: Span,
    pub is_taped: bool,
}

impl Layers<'_> {
    pub fn weights_of(&self, parameter: &Parameter) -> Span {
        self.weights.slice(parameter.range())
    }

    /// The rows of `table` that a byte for each token picks, plus `added`.
    pub fn look_up(
        &mut self,
        r: usize,
        table: Span,
        picks: Span,
        added: Option<Matrix>,
    ) -> Result<Matrix> {
        let picks = Matrix::lent(picks, self.batch.rings[r].rows, 1);
        let step = Step { added, ..Step::new(Kind::LookUp, &picks, table) };
        self.queue.step(r, step, self.architecture.config.width())
    }

    pub fn look_up_backward(&mut self, table: &Parameter, picks: Span, d_y: &Matrix) -> Result<()> {
        let (x, d_y) = (Matrix::lent(picks, d_y.rows, table.shape()[0]), d_y.clone());
        let outer = Outer { reading: Reading::OneHot, x, d_y, biased: false };
        self.queue.outer(outer, self.gradient.slice(table.range()))
    }

    pub fn dense(
        &mut self,
        r: usize,
        layer: Linear,
        x: &Matrix,
        added: Option<Matrix>,
    ) -> Result<Matrix> {
        let weights = self.weights.slice(layer.range());
        let bias = layer.biased.then(|| weights.slice(layer.inputs * layer.outputs..weights.len()));
        let (bias, activate) = (bias.unwrap_or_default(), layer.activate);
        let step = Step { bias, added, activate, ..Step::new(Kind::Dense, x, weights) };
        self.queue.step(r, step, layer.outputs)
    }

    /// The gradient of `x`, plus `added`.
    pub fn dense_backward(
        &mut self,
        r: usize,
        layer: Linear,
        [x, d_y]: [&Matrix; 2],
        added: Option<Matrix>,
    ) -> Result<Matrix> {
        let Linear { biased, activate, .. } = layer;
        let reading = if activate { Reading::Activated } else { Reading::Plain };
        let outer = Outer { reading, x: x.clone(), d_y: d_y.clone(), biased };
        self.queue.outer(outer, self.gradient.slice(layer.range()))?;
        let step = Step::new(Kind::DenseBackward, d_y, self.weights.slice(layer.range()));
        self.queue.step(r, Step { added, activate, kept: Some(x.clone()), ..step }, layer.inputs)
    }

    pub fn norm(&mut self, r: usize, layer: &LayerNorm, x: &Matrix) -> Result<Normed> {
        let taped = |cols| self.is_taped.then(|| self.queue.matrix(x.rows, cols)).transpose();
        let (units, inverses) = (taped(x.cols)?, taped(1)?);
        let step = Step {
            bias: self.weights_of(&layer.bias),
            kept: units.clone(),
            inverses: inverses.clone(),
            ..Step::new(Kind::Norm, x, self.weights_of(&layer.scale))
        };
        Ok(Normed { y: self.queue.step(r, step, x.cols)?, units, inverses })
    }

    /// The gradient of its input, plus `d_x`, which came along the residual connection.
    pub fn norm_backward(
        &mut self,
        r: usize,
        LayerNorm { scale, bias }: &LayerNorm,
        Normed { units, inverses, .. }: &Normed,
        [d_y, d_x]: [&Matrix; 2],
    ) -> Result<Matrix> {
        assert_eq!(scale.range().end, bias.range().start, "a bias follows its scale");
        let x = units.clone().expect("the forward pass was taped");
        let outer = Outer { reading: Reading::Elementwise, x, d_y: d_y.clone(), biased: true };
        self.queue.outer(outer, self.gradient.slice(scale.range().start..bias.range().end))?;
        let step = Step {
            added: Some(d_x.clone()),
            kept: units.clone(),
            inverses: inverses.clone(),
            ..Step::new(Kind::NormBackward, d_y, self.weights_of(scale))
        };
        self.queue.step(r, step, d_y.cols)
    }
}
