//! Named weights in one flat tensor.
//!
//! A flat tensor has an order, which `VarMap` lacks, and makes the optimiser a handful of
//! operations whatever the network. Initial values come from our own generator, because Candle's
//! cannot be seeded on the CPU.

use std::ops::Range;

use candle_core::{Result, Tensor};
use rand::Rng;
use rand_distr::StandardNormal;

/// The distribution of a tensor's initial values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Init {
    /// This value everywhere.
    Constant(f32),
    /// Normal, with mean 0 and this standard deviation.
    Normal(f64),
    /// A matrix with orthonormal rows or columns, whichever are fewer, times this gain.
    Orthogonal(f64),
}

/// One named tensor of a [`Layout`].
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    name: String,
    shape: Vec<usize>,
    offset: usize,
    init: Init,
}

impl Parameter {
    /// The name in a model file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The dimensions.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Where it lies in the flat tensor.
    pub fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.shape.iter().product::<usize>()
    }

    /// Its view of the flat tensor.
    pub fn of(&self, weights: &Tensor) -> Result<Tensor> {
        weights.narrow(0, self.offset, self.range().len())?.reshape(self.shape())
    }
}

/// The tensors of a network, in the order in which they were added.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout(Vec<Parameter>);

impl Layout {
    /// Appends a tensor.
    pub fn add(&mut self, name: impl Into<String>, shape: &[usize], init: Init) -> Parameter {
        let parameter =
            Parameter { name: name.into(), shape: shape.to_vec(), offset: self.size(), init };
        self.0.push(parameter.clone());
        parameter
    }

    /// The tensors.
    pub fn parameters(&self) -> &[Parameter] {
        &self.0
    }

    /// The number of weights.
    pub fn size(&self) -> usize {
        self.0.last().map_or(0, |last| last.range().end)
    }

    /// Draws initial weights.
    pub fn initialise(&self, rng: &mut impl Rng) -> Vec<f32> {
        let mut weights = Vec::with_capacity(self.size());
        for parameter in &self.0 {
            let len = parameter.range().len();
            match parameter.init {
                Init::Constant(value) => weights.extend(std::iter::repeat_n(value, len)),
                Init::Normal(deviation) => {
                    weights.extend(normals(len, rng).iter().map(|x| (x * deviation) as f32));
                }
                Init::Orthogonal(gain) => {
                    let cols = parameter.shape.last().copied().unwrap_or(1);
                    weights.extend(orthogonal(len / cols, cols, rng).map(|x| (x * gain) as f32));
                }
            }
        }
        weights
    }
}

fn normals(len: usize, rng: &mut impl Rng) -> Vec<f64> {
    rng.sample_iter(StandardNormal).take(len).collect()
}

/// Gram–Schmidt on normal vectors, which is uniform over the orthogonal matrices.
fn orthogonal(rows: usize, cols: usize, rng: &mut impl Rng) -> impl Iterator<Item = f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for _ in 0..rows.min(cols) {
        let mut vector = normals(rows.max(cols), rng);
        for earlier in &basis {
            let along = dot(&vector, earlier);
            vector.iter_mut().zip(earlier).for_each(|(x, e)| *x -= along * e);
        }
        let norm = dot(&vector, &vector).sqrt();
        basis.push(vector.iter().map(|x| x / norm).collect());
    }
    (0..rows * cols).map(move |at| {
        let (row, col) = (at / cols, at % cols);
        if rows <= cols { basis[row][col] } else { basis[col][row] }
    })
}

#[cfg(test)]
mod tests {
    use candle_core::{DType, Device};
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn initial_weights_have_their_distributions() -> Result<()> {
        let mut layout = Layout::default();
        let wide = layout.add("wide", &[5, 9], Init::Orthogonal(2.0));
        let tall = layout.add("tall", &[9, 5], Init::Orthogonal(2.0));
        let normal = layout.add("normal", &[100, 100], Init::Normal(0.5));
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        let weights = Tensor::new(layout.initialise(&mut rng), &Device::Cpu)?;
        for rows in [wide.of(&weights)?, tall.of(&weights)?.t()?] {
            let error = rows.matmul(&rows.t()?)? - Tensor::eye(5, DType::F32, &Device::Cpu)? * 4.0;
            assert!(error?.abs()?.sum_all()?.to_scalar::<f32>()? < 1e-4);
        }
        let variance = normal.of(&weights)?.sqr()?.mean_all()?.to_scalar::<f32>()?;
        assert!((variance - 0.25).abs() < 0.01);
        Ok(())
    }
}
