//! Adam, with gradient clipping. Candle's `AdamW` hides its moments, so it cannot be checkpointed.

use acgym_env::vector::SnapshotMismatch;
use candle_core::{Device, Tensor, Var};
use serde::{Deserialize, Serialize};

use crate::error::TrainError;

const BETA_1: f64 = 0.9;
const BETA_2: f64 = 0.999;

/// A network's flat weights, and the optimiser that moves them.
pub struct Adam {
    weights: Var,
    /// The running means of the gradient and of its square.
    moments: [Tensor; 2],
    steps: u64,
    epsilon: f64,
    max_norm: f64,
}

/// All that changes in an [`Adam`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AdamSnapshot {
    /// The weights, and the two moments.
    pub tensors: [Vec<f32>; 3],
    #[serde(rename = "adam_steps")]
    pub steps: u64,
}

impl Adam {
    /// Starts from `weights`, with ε = 1e-8 and no clipping.
    pub fn new(weights: Vec<f32>, device: &Device) -> Result<Self, TrainError> {
        let weights = Var::new(weights, device)?;
        let moments = [weights.zeros_like()?, weights.zeros_like()?];
        Ok(Self { weights, moments, steps: 0, epsilon: 1e-8, max_norm: f64::INFINITY })
    }

    /// The same, with this ε.
    #[must_use]
    pub fn with_epsilon(self, epsilon: f64) -> Self {
        Self { epsilon, ..self }
    }

    /// The same, scaling each gradient down to at most this norm.
    #[must_use]
    pub fn with_max_norm(self, max_norm: f64) -> Self {
        Self { max_norm, ..self }
    }

    /// The weights as a variable: a network that is bound to them can be differentiated.
    pub fn weights(&self) -> &Tensor {
        &self.weights
    }

    /// The weights, for inference. Candle has no "no grad" mode, so this is what keeps a network
    /// from building graphs. A step changes them too: `copy` them to keep them.
    pub fn detached(&self) -> Tensor {
        self.weights.as_detached_tensor()
    }

    /// Moves the weights against `gradient`, and returns its norm before clipping.
    pub fn step(&mut self, gradient: &Tensor, rate: f64) -> Result<f64, TrainError> {
        let norm = finite_norm(gradient, "gradient")?;
        let clip = (self.max_norm / norm).min(1.0);
        self.steps += 1;
        let debias = |beta: f64| 1.0 / (1.0 - beta.powf(self.steps as f64));
        let [mean, square] = &mut self.moments;
        #[cfg(feature = "cuda")]
        if self.weights.device().is_cuda() {
            let (rate, debias) = (rate * debias(BETA_1), debias(BETA_2));
            let settings = [clip, 1.0 - BETA_1, 1.0 - BETA_2, rate, debias, self.epsilon];
            super::cuda::adam::step([&self.weights, mean, square], gradient, settings)?;
            return Ok(norm);
        }
        let gradient = (gradient * clip)?;
        *mean = ((&*mean * BETA_1)? + (&gradient * (1.0 - BETA_1))?)?;
        *square = ((&*square * BETA_2)? + (gradient.sqr()? * (1.0 - BETA_2))?)?;
        let deviation = ((&*square * debias(BETA_2))?.sqrt()? + self.epsilon)?;
        let change = ((&*mean * (rate * debias(BETA_1)))? / deviation)?;
        self.weights.set(&(self.detached() - change)?)?;
        Ok(norm)
    }

    /// Checks that the steps so far have left the weights finite.
    pub(crate) fn check(&self) -> Result<(), TrainError> {
        match self.weights.elem_count() {
            0 => Ok(()),
            _ => finite_norm(&self.weights, "norm of the weights").map(drop),
        }
    }

    pub(crate) fn snapshot(&self) -> Result<AdamSnapshot, TrainError> {
        let [mean, square] = &self.moments;
        let tensors = [self.weights.to_vec1()?, mean.to_vec1()?, square.to_vec1()?];
        Ok(AdamSnapshot { tensors, steps: self.steps })
    }

    pub(crate) fn fits(&self, snapshot: &AdamSnapshot) -> bool {
        snapshot.tensors.iter().all(|tensor| tensor.len() == self.weights.elem_count())
    }

    pub(crate) fn restore(&mut self, snapshot: AdamSnapshot) -> Result<(), TrainError> {
        if !self.fits(&snapshot) {
            return Err(SnapshotMismatch.into());
        }
        let [weights, mean, square] =
            snapshot.tensors.map(|floats| Tensor::new(floats, self.weights.device()));
        self.weights.set(&weights?)?;
        (self.moments, self.steps) = ([mean?, square?], snapshot.steps);
        Ok(())
    }
}

/// The Euclidean norm, which the error calls `name` if it is infinite or NaN.
fn finite_norm(vector: &Tensor, name: &'static str) -> Result<f64, TrainError> {
    let squares: f32 = match vector.device() {
        #[cfg(feature = "cuda")]
        Device::Cuda(_) => super::cuda::adam::sum_of_squares(vector)?,
        _ => vector.detach().sqr()?.sum_all()?.to_scalar()?,
    };
    let norm = f64::from(squares).sqrt();
    if norm.is_finite() { Ok(norm) } else { Err(TrainError::NotFinite(name)) }
}

#[cfg(test)]
mod tests {
    use candle_nn::{AdamW, Optimizer, ParamsAdamW};

    use super::*;
    use crate::networks::DeviceKind;

    #[test]
    fn steps_match_candles_adam_on_clipped_gradients() -> Result<(), TrainError> {
        let gpu = cfg!(feature = "cuda").then(|| DeviceKind::Cuda.open().unwrap());
        [Device::Cpu].iter().chain(&gpu).try_for_each(compare_with_candle)
    }

    fn compare_with_candle(device: &Device) -> Result<(), TrainError> {
        let start = vec![1.5f32, -0.3, 0.002];
        let theirs = Var::new(&start[..], &Device::Cpu)?;
        let settings = ParamsAdamW { lr: 0.1, eps: 1e-5, weight_decay: 0.0, ..Default::default() };
        let mut reference = AdamW::new(vec![theirs.clone()], settings)?;
        let mut adam = Adam::new(start, device)?.with_epsilon(1e-5).with_max_norm(2.0);
        for _ in 0..20 {
            // The gradient of the squared norm is twice the weights: clipped at first, then not.
            let gradient = (adam.detached() * 2.0)?;
            let norm = f64::from(gradient.sqr()?.sum_all()?.sqrt()?.to_scalar::<f32>()?);
            assert!((adam.step(&gradient, 0.1)? - norm).abs() < 1e-6);
            reference.backward_step(&(theirs.sqr()?.sum_all()? * (2.0 / norm).min(1.0))?)?;
        }
        let ours = adam.detached().to_device(&Device::Cpu)?;
        assert!(ours.sub(&theirs)?.abs()?.sum_all()?.to_scalar::<f32>()? < 1e-4);
        Ok(())
    }
}
