//! PPO learns an environment that has nothing to do with groups, with a network of its own.

use acgym_agents::learning::ppo::{Ppo, PpoConfig, RewardScaling, TimeLimit};
use acgym_agents::learning::{Monitor, TrainError};
use acgym_agents::networks::policy::{Network, Output, Policy, States};
use acgym_agents::networks::weights::{Init, Layout};
use acgym_env::vector::{Action, Batch, Spec, StepError, VecEnv};
use candle_core::{Device, Tensor};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const ENVS: usize = 32;
const REACH: i8 = 4;
const MAX_STEPS: u8 = 12;
const LEFT: Action = 0;
const RIGHT: Action = 1;
const WAIT: Action = 2;

/// A walker starts in the middle. A sign says which end pays 1; the other costs 1. Waiting is legal
/// in the middle only.
#[derive(Clone, Copy, Default)]
struct Walker {
    position: i8,
    sign: i8,
    steps: u8,
}

impl Walker {
    fn observation(self) -> [f32; 2] {
        [f32::from(self.position) / f32::from(REACH), f32::from(self.sign)]
    }
}

struct Corridors {
    walkers: [Walker; ENVS],
    rng: Xoshiro256PlusPlus,
    batch: Batch<f32>,
}

impl Corridors {
    fn new() -> Self {
        let batch = Batch::new(Spec { envs: ENVS, observation_len: 2, actions: 3 });
        Self {
            walkers: [Walker::default(); ENVS],
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            batch,
        }
    }

    fn restart(&mut self, env: usize) {
        self.walkers[env] =
            Walker { sign: if self.rng.random() { 1 } else { -1 }, ..Walker::default() };
        self.show(env);
    }

    fn show(&mut self, env: usize) {
        let (walker, slot) = (self.walkers[env], self.batch.slot(env));
        slot.observation.copy_from_slice(&walker.observation());
        slot.legal.set([LEFT, RIGHT].into_iter().chain((walker.position == 0).then_some(WAIT)));
    }
}

impl VecEnv for Corridors {
    type Token = f32;

    fn reset(&mut self, seed: u64) -> &Batch<f32> {
        self.rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        (0..ENVS).for_each(|env| self.restart(env));
        &self.batch
    }

    fn step(&mut self, actions: &[Action]) -> Result<&Batch<f32>, StepError> {
        self.spec().check(actions)?;
        for (env, &action) in actions.iter().enumerate() {
            assert!(self.batch.legal_actions(env).contains(&action), "PPO took an illegal action");
            let (walker, slot) = (&mut self.walkers[env], self.batch.slot(env));
            walker.position += i8::from(action == RIGHT) - i8::from(action == LEFT);
            walker.steps += 1;
            *slot.reward = f32::from(walker.position / REACH * walker.sign);
            *slot.terminated = walker.position.abs() == REACH;
            *slot.truncated = !*slot.terminated && walker.steps == MAX_STEPS;
            slot.final_observation.copy_from_slice(&walker.observation());
            if self.batch.ended(env) { self.restart(env) } else { self.show(env) }
        }
        Ok(&self.batch)
    }

    fn batch(&self) -> &Batch<f32> {
        &self.batch
    }
}

/// One hidden layer, and then three logits and a value.
struct Perceptron(Layout);

impl Perceptron {
    fn new() -> Self {
        let mut layout = Layout::default();
        layout.add("hidden", &[2, 16], Init::Orthogonal(1.0));
        layout.add("bias", &[16], Init::Constant(0.0));
        layout.add("output", &[16, 4], Init::Orthogonal(0.01));
        Self(layout)
    }
}

impl Policy for Perceptron {
    type Token = f32;

    fn layout(&self) -> &Layout {
        &self.0
    }

    fn bind(&self, weights: &Tensor) -> candle_core::Result<Box<dyn Network<f32>>> {
        let [hidden, bias, output] = [0, 1, 2].map(|index| self.0.parameters()[index].of(weights));
        Ok(Box::new(Bound { hidden: hidden?, bias: bias?, output: output? }))
    }
}

struct Bound {
    hidden: Tensor,
    bias: Tensor,
    output: Tensor,
}

impl Network<f32> for Bound {
    fn forward(&self, states: &States<f32>) -> candle_core::Result<Output> {
        let x = Tensor::from_slice(states.observations(), (states.len(), 2), self.bias.device())?;
        let y = x.matmul(&self.hidden)?.broadcast_add(&self.bias)?.tanh()?.matmul(&self.output)?;
        let values = y.narrow(1, 3, 1)?.squeeze(1)?.contiguous()?;
        Output::from_logits(&y.narrow(1, 0, 3)?, values, states)
    }
}

#[test]
fn ppo_learns_to_follow_the_sign() -> Result<(), TrainError> {
    for (time_limit, reward_scaling) in [
        (TimeLimit::Terminal, RewardScaling::PerEnv),
        (TimeLimit::Bootstrap, RewardScaling::Shared),
        (TimeLimit::Bootstrap, RewardScaling::None),
    ] {
        let mut config = PpoConfig::default();
        (config.total_steps, config.rollout_steps, config.gamma) = (30_000, 32, 0.9);
        (config.time_limit, config.reward_scaling) = (time_limit, reward_scaling);
        let mut ppo = Ppo::new(&config, Corridors::new(), Perceptron::new(), 1, &Device::Cpu)?;
        let mut returns = Vec::new();
        while !ppo.is_done() {
            let (mut reward, mut episodes) = (0.0, 0);
            ppo.update(&mut Monitor::default(), |_, env| {
                reward += env.batch().rewards().iter().sum::<f32>();
                episodes += (0..ENVS).filter(|&index| env.batch().ended(index)).count();
                Ok(())
            })?;
            returns.push(reward / episodes as f32);
        }
        let (first, last) = (returns[0], returns[returns.len() - 1]);
        assert!(
            first.abs() < 0.3 && last > 0.97,
            "{time_limit:?}, {reward_scaling:?}: {returns:?}"
        );
    }
    Ok(())
}
