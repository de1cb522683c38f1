//! Where each weight lies for the kernels: padded to whole lines, with heads interleaved.

use std::sync::Arc;

use crate::networks::config::ModelConfig;
use crate::networks::drt::architecture::{Architecture, NORM_EPSILON};
use crate::networks::drt::parameters::{Attention, Dense, FeedForward, LayerNorm};
use crate::networks::kernels::attention::Heads;
use crate::networks::kernels::linear::{Factors, Linear};
use crate::networks::kernels::lookahead_head::LookaheadHead;
use crate::networks::kernels::norm::Norm;
use crate::networks::kernels::pair_head::PairHead;
use crate::networks::kernels::{Bf16, InstructionSet, Matrix, padded};
use crate::networks::lookahead::CHANGE_ROWS;
use crate::networks::weights::Parameter;

pub(super) struct AttentionLayer {
    /// The ring whose keys and values it attends to.
    pub source: usize,
    pub norm: Norm,
    pub query: Linear,
    pub key_value: Linear,
    /// The offset of `E`, as `[distance, width]`.
    pub relative: Option<usize>,
    pub output: Linear,
}

pub(super) struct FeedForwardLayer {
    pub norm: Norm,
    pub hidden: Linear,
    pub output: Linear,
}

pub(super) struct BlockLayers {
    /// Self-attention and then cross-attention, for each ring.
    pub attention: [[AttentionLayer; 2]; 2],
    pub feed_forward: [FeedForwardLayer; 2],
}

/// All that depends on the sizes and not on the weights' values.
pub(super) struct Plan {
    pub(super) architecture: Arc<Architecture>,
    pub(super) instructions: InstructionSet,
    bf16: Option<Bf16>,
    pub(super) heads: Heads,
    /// The padded width of a token.
    pub(super) width: usize,
    /// The offset of the embedding's five rows.
    pub(super) embedding: usize,
    /// A row for each position, if they are absolute.
    pub(super) sinusoids: Option<Matrix>,
    /// With lookahead, the offset of each ring's rows for its lengths.
    pub(super) lengths: Option<[usize; 2]>,
    pub(super) blocks: Vec<BlockLayers>,
    /// The policy head's first layer, split by ring. The first half has the bias.
    pub(super) projections: [Linear; 2],
    pub(super) pair_head: PairHead,
    /// With lookahead, this takes its place.
    pub(super) lookahead_head: Option<LookaheadHead>,
    pub(super) value: [Linear; 3],
    /// For each action: `k1`, `k2` and its output.
    pub(super) actions: Vec<[u8; 3]>,
    placement: Placement,
}

/// One set of weights in the kernels' order.
pub(super) struct Packed {
    pub weights: Factors,
    /// The embedding's part of them again.
    pub embedding: Matrix,
    /// Empty unless gradients are wanted.
    pub transposes: Factors,
}

impl Packed {
    /// A gradient of these weights, before anything is added to it.
    pub fn zeros(&self) -> Matrix {
        let mut zeros = Matrix::default();
        zeros.zero(1, self.weights.len());
        zeros
    }
}

/// The map from flat weights to packed ones, as it is built.
#[derive(Default)]
struct Placement {
    /// The packed position of each flat weight.
    positions: Vec<u32>,
    /// The packed buffer without the weights: zeros, and the ones that mark a norm's columns.
    blank: Vec<f32>,
    linears: Vec<Linear>,
}

/// Where each index of one side of a weight goes, if anywhere, and the padded size.
struct Axis(Vec<Option<usize>>, usize);

impl Axis {
    fn plain(len: usize) -> Self {
        Self((0..len).map(Some).collect(), padded(len))
    }

    fn by_head(config: &ModelConfig, heads: Heads) -> Self {
        let column = |index| Some(heads.column(index / config.head_dim, index % config.head_dim));
        Self((0..config.width()).map(column).collect(), heads.width())
    }

    /// Two of these, side by side.
    fn twice(&self) -> Self {
        let second = self.0.iter().map(|place| place.map(|place| place + self.1));
        Self(self.0.iter().copied().chain(second).collect(), 2 * self.1)
    }

    /// One half of two of these.
    fn half(&self, half: usize) -> Self {
        let kept = |which| self.0.iter().map(move |&place| place.filter(|_| which == half));
        Self(kept(0).chain(kept(1)).collect(), self.1)
    }
}

impl Placement {
    fn reserve(&mut self, len: usize) -> usize {
        let offset = self.blank.len();
        self.blank.resize(offset + padded(len), 0.0);
        offset
    }

    /// Reserves `len` floats, and puts element `index` of `parameter` at `place(index)` in them.
    fn place(
        &mut self,
        parameter: &Parameter,
        len: usize,
        place: impl Fn(usize) -> Option<usize>,
    ) -> usize {
        let offset = self.reserve(len);
        for (index, position) in self.positions[parameter.range()].iter_mut().enumerate() {
            if let Some(place) = place(index) {
                *position = u32::try_from(offset + place).expect("the size limits keep this small");
            }
        }
        offset
    }

    fn matrix(&mut self, parameter: &Parameter, rows: &Axis, cols: &Axis) -> usize {
        let place = |index: usize| {
            Some(rows.0[index / cols.0.len()]? * cols.1 + cols.0[index % cols.0.len()]?)
        };
        self.place(parameter, rows.1 * cols.1, place)
    }

    /// A layer whose bias stays zero unless `biased`.
    fn linear_part(
        &mut self,
        layer: &Dense,
        inputs: &Axis,
        outputs: &Axis,
        biased: bool,
    ) -> Linear {
        let offset = self.matrix(&layer.weight, inputs, outputs);
        self.place(&layer.bias, outputs.1, |index| outputs.0[index].filter(|_| biased));
        let linear = Linear { offset, inputs: inputs.1, outputs: outputs.1 };
        self.linears.push(linear);
        linear
    }

    fn linear(&mut self, layer: &Dense, inputs: &Axis, outputs: &Axis) -> Linear {
        self.linear_part(layer, inputs, outputs, true)
    }

    fn norm(&mut self, layer: &LayerNorm, width: usize) -> Norm {
        let offset = self.place(&layer.scale, width, Some);
        self.place(&layer.bias, width, Some);
        let real = self.reserve(width);
        self.blank[real..][..width].fill(1.0);
        Norm { offset, width, epsilon: NORM_EPSILON as f32 }
    }

    fn attention(
        &mut self,
        layer: &Attention,
        source: usize,
        config: &ModelConfig,
        heads: Heads,
    ) -> AttentionLayer {
        let (token, by_head) = (Axis::plain(config.width()), Axis::by_head(config, heads));
        AttentionLayer {
            source,
            norm: self.norm(&layer.norm, config.width()),
            query: self.linear(&layer.query, &token, &by_head),
            key_value: self.linear(&layer.key_value, &token, &by_head.twice()),
            relative: layer.relative.as_ref().map(|relative| {
                let (distances, dims) = (relative.shape()[1], config.head_dim);
                self.place(relative, distances * heads.width(), |index| {
                    let (head, distance) = (index / dims / distances, index / dims % distances);
                    Some(distance * heads.width() + heads.column(head, index % dims))
                })
            }),
            output: self.linear(&layer.output, &by_head, &token),
        }
    }

    fn feed_forward(&mut self, layer: &FeedForward, config: &ModelConfig) -> FeedForwardLayer {
        let (token, hidden) = (Axis::plain(config.width()), Axis::plain(config.feed_forward));
        FeedForwardLayer {
            norm: self.norm(&layer.norm, config.width()),
            hidden: self.linear(&layer.hidden, &token, &hidden),
            output: self.linear(&layer.output, &hidden, &token),
        }
    }

    fn pair_head(&mut self, layer: &Dense, hidden: usize, outputs: usize) -> PairHead {
        let transposed = |index| Some(index % outputs * hidden + index / outputs);
        let offset = self.place(&layer.weight, outputs * hidden, transposed);
        self.place(&layer.bias, outputs, Some);
        PairHead { offset, hidden, outputs }
    }
}

impl Plan {
    pub fn new(
        architecture: Arc<Architecture>,
        instructions: InstructionSet,
        bf16: Option<Bf16>,
    ) -> Self {
        let Architecture { config, parameters, layout, grid, max_length, .. } = &*architecture;
        let heads = Heads::new(config.heads, config.head_dim);
        let token = Axis::plain(config.width());
        let mut at = Placement { positions: vec![0; layout.size()], ..Placement::default() };

        let embedding = at.matrix(&parameters.embedding, &Axis::plain(5), &token);
        let lookahead = parameters.lookahead.as_ref();
        let lengths = lookahead.map(|told| {
            told.lengths.each_ref().map(|rows| at.matrix(rows, &Axis::plain(*max_length), &token))
        });
        let sinusoids = architecture.sinusoids().map(|waves| {
            let mut rows = Matrix::default();
            rows.zero(*max_length, token.1);
            for (position, waves) in waves.chunks(config.width()).enumerate() {
                rows.row_mut(position)[..waves.len()].copy_from_slice(waves);
            }
            rows
        });
        let blocks = parameters.blocks.iter().map(|block| BlockLayers {
            attention: [(&block.within, [0, 1]), (&block.across, [1, 0])].map(
                |(layers, sources)| {
                    [0, 1].map(|ring| at.attention(&layers[ring], sources[ring], config, heads))
                },
            ),
            feed_forward: block.feed_forward.each_ref().map(|layer| at.feed_forward(layer, config)),
        });
        let blocks = blocks.collect();

        let ([first, last], hidden) = (&parameters.policy, Axis::plain(config.policy_hidden));
        let projections =
            [0, 1].map(|ring| at.linear_part(first, &token.half(ring), &hidden, ring == 0));
        let table =
            lookahead.map(|told| at.matrix(&told.changes, &Axis::plain(CHANGE_ROWS), &hidden));
        let pair_head = at.pair_head(last, hidden.1, grid.outputs);
        let ([first, second, last], hidden) = (&parameters.value, Axis::plain(config.value_hidden));
        let value = [
            at.linear(first, &token.twice(), &hidden),
            at.linear(second, &hidden, &hidden),
            at.linear(last, &hidden, &Axis::plain(1)),
        ];

        let cells =
            (0..grid.side as u8).flat_map(|k1| (0..grid.side as u8).map(move |k2| (k1, k2)));
        let actions =
            cells.flat_map(|(k1, k2)| (0..grid.outputs as u8).map(move |output| [k1, k2, output]));
        Self {
            actions: actions.collect(),
            architecture,
            instructions,
            bf16,
            heads,
            width: token.1,
            embedding,
            sinusoids,
            lengths,
            blocks,
            projections,
            pair_head,
            lookahead_head: table.map(|table| LookaheadHead { table, last: pair_head }),
            value,
            placement: at,
        }
    }

    pub(super) fn pack(&self, flat: &[f32], differentiable: bool) -> Packed {
        let Placement { positions, blank, linears } = &self.placement;
        let mut weights = Matrix::default();
        weights.reshape(1, blank.len());
        weights.copy_from_slice(blank);
        for (&position, &weight) in positions.iter().zip(flat) {
            weights[position as usize] = weight;
        }
        let weights = Factors::new(weights, linears, self.bf16);
        let transposes =
            if differentiable { weights.transposed(linears) } else { Factors::default() };
        let mut embedding = Matrix::default();
        embedding.reshape(5, self.width);
        embedding.copy_from_slice(&weights[self.embedding..][..5 * self.width]);
        Packed { weights, embedding, transposes }
    }

    /// The flat form of packed gradients.
    pub(super) fn unpack(&self, packed: &[f32]) -> Vec<f32> {
        self.placement.positions.iter().map(|&position| packed[position as usize]).collect()
    }
}
