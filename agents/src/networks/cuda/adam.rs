//! Adam's arithmetic in place, with the kernels of `adam.cu`.

use candle_core::{Result, Tensor};

use super::card::{Card, Grid, WARP, launch};
use super::memory::Span;

/// The threads that share a sum of squares.
const THREADS: usize = 8192;

pub fn sum_of_squares(vector: &Tensor) -> Result<f32> {
    let (card, vector) = (Card::of(vector)?, vector.contiguous()?);
    let (floats, grid) = (Span::of(&vector)?, Grid::of_threads(THREADS.min(vector.elem_count())));
    let sums = card.memory.unfilled(grid.blocks[0] * grid.threads / WARP)?;
    launch!(card, sum_squares, grid; floats, sums, floats.len())?;
    Ok(card.memory.download(*sums)?.iter().sum())
}

/// Changes the weights and both moments. `settings` are the last six arguments of `adam_step`.
pub fn step(state: [&Tensor; 3], gradient: &Tensor, settings: [f64; 6]) -> Result<()> {
    let (card, gradient) = (Card::of(gradient)?, gradient.contiguous()?);
    if gradient.shape() != state[0].shape() {
        candle_core::bail!(
            "a gradient of {:?} for weights of {:?}",
            gradient.shape(),
            state[0].shape()
        );
    }
    let ([weights, means, squares], count) = (state.map(Span::of), gradient.elem_count());
    let [clip, mean_share, square_share, rate, debias, epsilon] = settings.map(|it| it as f32);
    launch!(card, adam_step, Grid::of_threads(count);
        weights?, means?, squares?, Span::of(&gradient)?, count,
        clip, mean_share, square_share, rate, debias, epsilon)
}
