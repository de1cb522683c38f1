//! A residual network on the padded observation: the paper's baseline, whose sizes it does not give.
//!
//! Letters enter one-hot. A block adds `W₂·relu(W₁·relu(x))` to `x`, and both heads read the last `relu(x)`.

use std::f64::consts::SQRT_2;

use candle_core::{Error, Result, Tensor, Var};

use super::Blueprint;
use crate::networks::policy::{Head, Network, Output, Policy, States, chunk_within_memory};
use crate::networks::weights::{Init, Layout};

pub(super) struct ResNet {
    /// A weight and a bias for the input layer, two layers a block, the policy and the value.
    layout: Layout,
    generators: usize,
}

impl ResNet {
    pub fn new(plan: &Blueprint<'_>) -> Self {
        let (blocks, width, mut layout) =
            (plan.model.residual_blocks, plan.model.residual_width, Layout::default());
        let mut layer = |name: &str, shape: [usize; 2], gain: f64| {
            let deviation = gain / (shape[0] as f64).sqrt();
            layout.add(format!("{name}.weight"), &shape, Init::Normal(deviation));
            layout.add(format!("{name}.bias"), &shape[1..], Init::Constant(0.0));
        };
        layer("input", [plan.observation_len * 2 * plan.generators, width], 2.0);
        for block in 0..blocks {
            layer(&format!("residual.{block}.0"), [width, width], SQRT_2);
            // So that the stream's size does not grow with the number of blocks.
            layer(&format!("residual.{block}.1"), [width, width], (blocks as f64).sqrt().recip());
        }
        layer("policy", [width, plan.actions], 0.01);
        layer("value", [width, 1], 1.0);
        Self { layout, generators: plan.generators }
    }

    fn bind_with(&self, weights: &Tensor, head: Head) -> Result<Box<dyn Network<i8>>> {
        let tensors = self.layout.parameters().iter().map(|parameter| parameter.of(weights));
        Ok(Box::new(Bound(tensors.collect::<Result<_>>()?, head, self.generators)))
    }
}

impl Policy for ResNet {
    type Token = i8;

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn bind(&self, weights: &Tensor) -> Result<Box<dyn Network<i8>>> {
        self.bind_with(weights, Head::Softmax)
    }

    fn bind_raw(&self, weights: &Tensor) -> Result<Box<dyn Network<i8>>> {
        self.bind_with(weights, Head::Raw)
    }
}

/// The tensors, in the order of the layout; the head; and the number of generators.
struct Bound(Vec<Tensor>, Head, usize);

impl Bound {
    fn one_hot(&self, states: &States<i8>) -> Result<Tensor> {
        let kinds = 2 * self.2;
        let mut inputs = vec![0f32; kinds * states.observations().len()];
        for (slot, &token) in inputs.chunks_exact_mut(kinds).zip(states.observations()) {
            // The highest generator comes first, and its inverse before it: `Y y X x`.
            match self.2.checked_sub(token.unsigned_abs().into()) {
                _ if token == 0 => {}
                Some(higher) => slot[2 * higher + usize::from(token > 0)] = 1.0,
                None => candle_core::bail!("{token} is not a letter"),
            }
        }
        Tensor::from_vec(inputs, (states.len(), ()), self.0[0].device())
    }
}

impl Network<i8> for Bound {
    fn forward(&self, states: &States<i8>) -> Result<Output> {
        let [input, blocks @ .., policy, value] = self.0.as_chunks().0 else {
            unreachable!("the layout has these layers")
        };
        let dense =
            |[weight, bias]: &[Tensor; 2], x: &Tensor| x.matmul(weight)?.broadcast_add(bias);
        let mut x = dense(input, &self.one_hot(states)?)?;
        for [first, second] in blocks.as_chunks().0 {
            x = (dense(second, &dense(first, &x.relu()?)?.relu()?)? + x)?;
        }
        let x = x.relu()?;
        self.1.output(&dense(policy, &x)?, dense(value, &x)?.squeeze(1)?, states)
    }

    fn chunk_size(&self) -> usize {
        // A layer leaves a few tensors of its outputs, and as many gradients; the softmax leaves more.
        let [.., policy, _, _] = &self.0[..] else { unreachable!("the layout has these layers") };
        let outputs: usize = self.0.iter().skip(1).step_by(2).map(Tensor::elem_count).sum();
        let most = if self.runs_on_threads() { 128 } else { 1 << 13 };
        chunk_within_memory(policy.device(), 8 * outputs + 16 * policy.elem_count(), most)
    }

    fn runs_on_threads(&self) -> bool {
        self.0[0].device().is_cpu()
    }

    /// Makes each tensor a variable of its own. Through its view of the flat weights, Candle would
    /// pad every tensor's gradient to the size of them all.
    fn gradient(
        &self,
        weights: &Tensor,
        chunks: &[States<i8>],
        loss: &mut dyn FnMut(usize, Output) -> Result<Tensor>,
    ) -> Result<Tensor> {
        let apart =
            self.0.iter().map(|tensor| Ok(Var::from_tensor(&tensor.detach())?.into_inner()));
        let (apart, mut sum) =
            (Self(apart.collect::<Result<_>>()?, self.1, self.2), weights.zeros_like()?);
        for (index, states) in chunks.iter().enumerate() {
            let gradients = loss(index, apart.forward(states)?)?.backward()?;
            let parts = apart.0.iter().map(|tensor| match gradients.get(tensor) {
                Some(gradient) => gradient.detach().flatten_all(),
                None => Err(Error::msg("the loss does not depend on the whole network")),
            });
            sum = (sum + Tensor::cat(&parts.collect::<Result<Vec<_>>>()?, 0)?)?;
        }
        Ok(sum)
    }
}

#[cfg(test)]
mod tests {
    use acgym_env::{EnvConfig, Presentation, Rules};
    use candle_core::Device;
    use rand::SeedableRng;

    use super::*;
    use crate::networks::ModelConfig;
    use crate::networks::policy::gradient_of;

    #[test]
    fn every_tensor_gets_the_gradient_that_candle_gives_it() -> Result<()> {
        let mut env = EnvConfig::default();
        (env.action_space, env.max_length) = ("ac12".into(), 6);
        let rules = Rules::new(&env).unwrap();
        let config = ModelConfig { residual_blocks: 2, residual_width: 16, ..Default::default() };
        let policy = config.build(&env, Default::default()).unwrap();
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        let weights = Var::new(policy.layout().initialise(&mut rng), &Device::Cpu)?;
        let start = |r1, r2| rules.start(Presentation::from_letters(r1, r2).unwrap()).unwrap();
        let states = States::observed(&rules, [start("xy", "y"), start("xxYYY", "xyxYXY")]);

        let network = policy.bind(&weights)?;
        let mut loss = |_, out: Output| out.log_probs.get(3)? + out.values.sqr()?.sum_all()?;
        let once = gradient_of(&loss(0, network.forward(&states)?)?, &weights)?.to_vec1::<f32>()?;
        let twice = network.gradient(&weights, &[states.clone(), states], &mut loss)?;
        let twice = twice.to_vec1::<f32>()?;
        assert!(once.iter().zip(twice).all(|(once, twice)| (2.0 * once - twice).abs() < 1e-5));
        for parameter in policy.layout().parameters() {
            assert!(once[parameter.range()].iter().any(|&x| x != 0.0), "{}", parameter.name());
        }
        Ok(())
    }
}
