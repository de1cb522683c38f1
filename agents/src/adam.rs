//! Adam, with gradient clipping. Candle's `AdamW` hides its moments, so it cannot be checkpointed.

use acgym_env::vector::SnapshotMismatch;
use candle_core::{Result, Tensor, Var};

use crate::ppo::{PpoConfig, PpoError};

const BETA_1: f64 = 0.9;
const BETA_2: f64 = 0.999;

pub(crate) struct Adam {
    steps: u64,
    /// The running means of the gradient and of its square.
    moments: [Tensor; 2],
}

impl Adam {
    pub fn new(weights: &Tensor) -> Result<Self> {
        Ok(Self { steps: 0, moments: [weights.zeros_like()?, weights.zeros_like()?] })
    }

    /// Moves `weights` against `gradient`, and returns its norm before clipping.
    pub fn step(
        &mut self,
        weights: &Var,
        gradient: &Tensor,
        rate: f64,
        config: &PpoConfig,
    ) -> std::result::Result<f64, PpoError> {
        let norm = finite_norm(gradient, "gradient")?;
        let gradient = (gradient * (config.max_grad_norm / norm).min(1.0))?;
        let [mean, square] = &mut self.moments;
        *mean = ((&*mean * BETA_1)? + (&gradient * (1.0 - BETA_1))?)?;
        *square = ((&*square * BETA_2)? + (gradient.sqr()? * (1.0 - BETA_2))?)?;
        self.steps += 1;
        let debias = |beta: f64| 1.0 / (1.0 - beta.powf(self.steps as f64));
        let deviation = ((&*square * debias(BETA_2))?.sqrt()? + config.adam_epsilon)?;
        let change = ((&*mean * (rate * debias(BETA_1)))? / deviation)?;
        weights.set(&(weights.as_detached_tensor() - change)?)?;
        Ok(norm)
    }

    /// The weights and the two moments, and the number of steps.
    pub fn save(&self, weights: &Var) -> Result<([Vec<f32>; 3], u64)> {
        let [mean, square] = &self.moments;
        Ok(([weights.to_vec1()?, mean.to_vec1()?, square.to_vec1()?], self.steps))
    }

    /// Takes up what [`save`](Self::save) gave.
    pub fn restore(
        &mut self,
        weights: &Var,
        tensors: [Vec<f32>; 3],
        steps: u64,
    ) -> std::result::Result<(), PpoError> {
        if tensors.iter().any(|tensor| tensor.len() != weights.elem_count()) {
            return Err(SnapshotMismatch.into());
        }
        let [saved, mean, square] = tensors.map(|floats| Tensor::new(floats, weights.device()));
        weights.set(&saved?)?;
        (self.moments, self.steps) = ([mean?, square?], steps);
        Ok(())
    }
}

/// The Euclidean norm, which the error calls `name` if it is infinite or NaN.
pub(crate) fn finite_norm(
    vector: &Tensor,
    name: &'static str,
) -> std::result::Result<f64, PpoError> {
    let norm = f64::from(vector.detach().sqr()?.sum_all()?.to_scalar::<f32>()?).sqrt();
    if norm.is_finite() { Ok(norm) } else { Err(PpoError::NotFinite(name)) }
}

#[cfg(test)]
mod tests {
    use candle_core::Device;
    use candle_nn::{AdamW, Optimizer, ParamsAdamW};

    use super::*;

    #[test]
    fn steps_match_candles_adam_on_clipped_gradients() -> Result<()> {
        let config = PpoConfig { max_grad_norm: 2.0, ..PpoConfig::default() };
        let start = || Var::new(&[1.5f32, -0.3, 0.002], &Device::Cpu);
        let (ours, theirs) = (start()?, start()?);
        let settings = ParamsAdamW { lr: 0.1, eps: 1e-5, weight_decay: 0.0, ..Default::default() };
        let (mut adam, mut reference) =
            (Adam::new(&ours)?, AdamW::new(vec![theirs.clone()], settings)?);
        for _ in 0..20 {
            // The gradient of the squared norm is twice the weights: clipped at first, then not.
            let gradient = (ours.as_detached_tensor() * 2.0)?;
            let norm = f64::from(gradient.sqr()?.sum_all()?.sqrt()?.to_scalar::<f32>()?);
            assert!((adam.step(&ours, &gradient, 0.1, &config).unwrap() - norm).abs() < 1e-6);
            reference.backward_step(&(theirs.sqr()?.sum_all()? * (2.0 / norm).min(1.0))?)?;
        }
        assert!(ours.sub(&theirs)?.abs()?.sum_all()?.to_scalar::<f32>()? < 1e-4);
        Ok(())
    }
}
