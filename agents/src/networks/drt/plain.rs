//! The network in ordinary Candle operations: the definition that the kernels are tested against.
//!
//! Shapes are written with `B` states, `L` positions, width `D`, `H` heads and `d = D/H`.

use std::sync::Arc;

use candle_core::{D, Result, Tensor};

use super::architecture::{ActionGrid, Architecture, NORM_EPSILON, each_ring};
use super::parameters::{Attention, Dense, FeedForward, LayerNorm, Lookahead};
use crate::networks::lookahead::changes;
use crate::networks::policy::{Head, Network, Output, States, chunk_within_memory};

pub(super) struct Plain {
    architecture: Arc<Architecture>,
    weights: Tensor,
    head: Head,
}

/// What a ring's lengths decide.
struct Ring {
    /// `[B, L]`: 1 at a letter, 0 at padding.
    mask: Tensor,
    /// `[B, 1, L, L]`: `(j − i) mod length`.
    distances: Tensor,
}

impl Plain {
    pub fn new(architecture: Arc<Architecture>, weights: &Tensor, head: Head) -> Self {
        Self { architecture, weights: weights.clone(), head }
    }

    fn ring(&self, lengths: &[[usize; 2]], ring: usize) -> Result<Ring> {
        let (b, l, device) = (lengths.len(), self.architecture.max_length, self.weights.device());
        let (mut mask, mut distances) = (Vec::new(), Vec::new());
        for length in lengths.iter().map(|lengths| lengths[ring] as i64) {
            for i in 0..l as i64 {
                mask.push(f32::from(i < length));
                distances.extend((0..l as i64).map(|j| (j - i).rem_euclid(length) as u32));
            }
        }
        let mask = Tensor::from_vec(mask, (b, l), device)?;
        Ok(Ring { mask, distances: Tensor::from_vec(distances, (b, 1, l, l), device)? })
    }

    fn dense(&self, layer: &Dense, x: &Tensor) -> Result<Tensor> {
        let rows = x.flatten_to(D::Minus2)?.matmul(&layer.weight.of(&self.weights)?)?;
        let shape = [&x.dims()[..x.rank() - 1], layer.bias.shape()].concat();
        rows.broadcast_add(&layer.bias.of(&self.weights)?)?.reshape(shape)
    }

    /// Spelled out, because Candle's fused layer norm drops gradients.
    fn norm(&self, layer: &LayerNorm, x: &Tensor) -> Result<Tensor> {
        let centred = x.broadcast_sub(&x.mean_keepdim(D::Minus1)?)?;
        let deviation = (centred.sqr()?.mean_keepdim(D::Minus1)? + NORM_EPSILON)?.sqrt()?;
        let scaled =
            centred.broadcast_div(&deviation)?.broadcast_mul(&layer.scale.of(&self.weights)?)?;
        scaled.broadcast_add(&layer.bias.of(&self.weights)?)
    }

    /// Lets the tokens `x` attend to the tokens `source` of `ring`. Both are `[B, L, D]`.
    fn attend(
        &self,
        layer: &Attention,
        x: &Tensor,
        source: &Tensor,
        ring: &Ring,
    ) -> Result<Tensor> {
        let (b, l, width) = x.dims3()?;
        let (h, d) = (self.architecture.config.heads, self.architecture.config.head_dim);
        let by_head = |x: Tensor| x.reshape((b, l, h, d))?.transpose(1, 2)?.contiguous();
        let key_value = self.dense(&layer.key_value, source)?;
        let q = by_head(self.dense(&layer.query, x)?)?; // [B, H, L, d]
        let k = by_head(key_value.narrow(2, 0, width)?)?;
        let v = by_head(key_value.narrow(2, width, width)?)?;

        let mut scores = q.matmul(&k.t()?)?; // [B, H, L, L]
        if let Some(relative) = &layer.relative {
            let by_distance = q.broadcast_matmul(&relative.of(&self.weights)?.t()?)?;
            let distances = ring.distances.broadcast_as(scores.shape())?.contiguous()?;
            scores = (scores + by_distance.gather(&distances, 3)?)?;
        }
        let padding = ((&ring.mask - 1.0)? * 1e30)?.reshape((b, 1, 1, l))?;
        let scores = (scores / (d as f64).sqrt())?.broadcast_add(&padding)?;
        // Not `softmax_last_dim`, which drops gradients.
        let mixed = candle_nn::ops::softmax(&scores, D::Minus1)?.matmul(&v)?;
        self.dense(&layer.output, &mixed.transpose(1, 2)?.reshape((b, l, width))?)
    }

    fn feed_forward(&self, layer: &FeedForward, x: &Tensor) -> Result<Tensor> {
        let hidden = self.dense(&layer.hidden, &self.norm(&layer.norm, x)?)?.gelu()?;
        self.dense(&layer.output, &hidden)
    }

    /// `[B, actions]`, from both rings' tokens.
    fn logits(&self, [x1, x2]: &[Tensor; 2]) -> Result<Tensor> {
        let (b, _, width) = x1.dims3()?;
        let side = self.architecture.grid.side;
        let spread = |x: &Tensor, axis| {
            x.narrow(1, 0, side)?.unsqueeze(axis)?.broadcast_as((b, side, side, width))
        };
        let pairs = Tensor::cat(&[spread(x1, 2)?.contiguous()?, spread(x2, 1)?.contiguous()?], 3)?;
        let [hidden, output] = &self.architecture.parameters.policy;
        self.dense(output, &self.dense(hidden, &pairs)?.gelu()?)?.flatten_from(1)
    }

    /// The same with lookahead, where each legal action has a hidden layer of its own.
    fn lookahead_logits(
        &self,
        x: &[Tensor; 2],
        lookahead: &Lookahead,
        states: &States<i8>,
    ) -> Result<Tensor> {
        let Architecture {
            rules, max_length, grid: ActionGrid { side, outputs }, parameters, ..
        } = &*self.architecture;
        let (actions, device) = (side * side * outputs, self.weights.device());
        // For each of the N legal actions: its two tokens, row, output, and place in the result.
        let (mut indices, mut priors) = (Vec::new(), Vec::new());
        for state in 0..states.len() {
            for (&action, change) in states.legal(state).iter().zip(changes(rules, states, state)?)
            {
                let (action, first) = (usize::from(action), state * max_length);
                let (pair, output) = (action / outputs, action % outputs);
                let [k1, k2] = [first + pair / side, first + pair % side];
                indices.push([k1, k2, change.row().into(), output, state * actions + action]);
                priors.push(change.prior());
            }
        }
        let logits = Tensor::zeros(states.len() * actions, self.weights.dtype(), device)?;
        if priors.is_empty() {
            return logits.reshape((states.len(), actions));
        }
        let column = |at: usize| Tensor::from_iter(indices.iter().map(|it| it[at] as u32), device);
        let (rows, picks, places) = (column(2)?, column(3)?.unsqueeze(1)?, column(4)?);
        let tokens = each_ring(|r| x[r].flatten_to(1)?.index_select(&column(r)?, 0))?; // [N, D]
        let told = lookahead.changes.of(&self.weights)?.index_select(&rows, 0)?;
        let [hidden, output] = &parameters.policy;
        let hidden = (self.dense(hidden, &Tensor::cat(&tokens, 1)?)? + told)?.gelu()?;
        let legal = self.dense(output, &hidden)?.gather(&picks, 1)?.squeeze(1)?;
        let legal = (legal + Tensor::new(priors, device)?)?;
        logits.index_add(&places, &legal, 0)?.reshape((states.len(), actions))
    }

    /// `[B]`, from the mean token of each ring.
    fn values(&self, x: &[Tensor; 2], rings: &[Ring; 2]) -> Result<Tensor> {
        let means = each_ring(|r| {
            let sum = x[r].broadcast_mul(&rings[r].mask.unsqueeze(2)?)?.sum(1)?;
            sum.broadcast_div(&rings[r].mask.sum_keepdim(1)?)
        })?;
        let [first, second, output] = &self.architecture.parameters.value;
        let hidden = self.dense(first, &Tensor::cat(&means, 1)?)?.gelu()?;
        self.dense(output, &self.dense(second, &hidden)?.gelu()?)?.squeeze(1)
    }
}

impl Network<i8> for Plain {
    fn forward(&self, states: &States<i8>) -> Result<Output> {
        let Architecture { parameters, max_length, .. } = &*self.architecture;
        let (lengths, device) = (self.architecture.lengths(states)?, self.weights.device());
        let rings = each_ring(|r| self.ring(&lengths, r))?;

        let rows = states.observations().iter().map(|&token| (token + 2) as u32);
        let rows = Tensor::from_iter(rows, device)?;
        let tokens = parameters.embedding.of(&self.weights)?.index_select(&rows, 0)?;
        let tokens = tokens.reshape((states.len(), 2, *max_length, ()))?;
        let mut x = each_ring(|r| tokens.narrow(1, r, 1)?.squeeze(1))?; // [B, L, D]
        // The first attention reads the letters alone: the lengths join the stream after it.
        let mut told_lengths = parameters.lookahead.as_ref().map(|lookahead| &lookahead.lengths);
        let sinusoids = self.architecture.sinusoids();
        let sinusoids =
            sinusoids.map(|all| Tensor::from_vec(all, (*max_length, ()), device)).transpose()?;

        for block in &parameters.blocks {
            for (layers, sources) in [(&block.within, [0, 1]), (&block.across, [1, 0])] {
                let normed = each_ring(|r| {
                    let normed = self.norm(&layers[r].norm, &x[r])?;
                    sinusoids.iter().try_fold(normed, |normed, waves| normed.broadcast_add(waves))
                })?;
                x = each_ring(|r| {
                    let source = sources[r];
                    &x[r] + self.attend(&layers[r], &normed[r], &normed[source], &rings[source])?
                })?;
                if let Some(tables) = told_lengths.take() {
                    x = each_ring(|r| {
                        let rows =
                            Tensor::from_iter(lengths.iter().map(|n| n[r] as u32 - 1), device)?;
                        let rows = tables[r].of(&self.weights)?.index_select(&rows, 0)?;
                        x[r].broadcast_add(&rows.unsqueeze(1)?)
                    })?;
                }
            }
            x = each_ring(|r| &x[r] + self.feed_forward(&block.feed_forward[r], &x[r])?)?;
        }
        let logits = match &parameters.lookahead {
            Some(lookahead) => self.lookahead_logits(&x, lookahead, states)?,
            None => self.logits(&x)?,
        };
        self.head.output(&logits, self.values(&x, &rings)?, states)
    }

    fn chunk_size(&self) -> usize {
        let Architecture { config, max_length, grid: ActionGrid { side, outputs }, .. } =
            &*self.architecture;
        let token = 30 * config.width() + 4 * config.feed_forward + 16 * config.heads * max_length;
        let pairs = side * side * if config.lookahead { outputs.div_ceil(2) } else { 1 };
        let head = pairs * (4 * config.width() + 4 * config.policy_hidden + 8 * outputs);
        chunk_within_memory(
            self.weights.device(),
            config.blocks * 2 * max_length * token + head,
            32,
        )
    }
}
