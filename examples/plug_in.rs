//! `acgym`, with a reward, an action space, a network and an algorithm of its own.
//!
//! ```sh
//! cargo run --release --example plug_in -- train --config configs/drt_quick.toml \
//!     --set reward.kind=shorter --set env.action_space=ranked --set model.kind=perceptron
//! ```
//!
//! docs/extending.md goes through it.

use acgym::agents::candle_core::{Error, Result, Tensor};
use acgym::agents::experiments::run::RunError;
use acgym::agents::experiments::tasks::{self, Setup};
use acgym::agents::learning::{Algorithm, Budget, Monitor, TrainError, Update};
use acgym::agents::networks::adam::Adam;
use acgym::agents::networks::minibatch::{self, Objective};
use acgym::agents::networks::policy::{Evaluation, Network, Output, Policy, States};
use acgym::agents::networks::weights::{Init, Layout};
use acgym::agents::networks::{self, AnyPolicy, Blueprint};
use acgym::env::actions::{self, ActionSet};
use acgym::env::reward::{self, Reward, Transition};
use acgym::env::vector::{Action, Resumable, VecEnv};
use acgym::env::{AcEnv, AcSnapshot, InvalidSetting, Relator, State, Substitution};
use rand::distr::weighted::WeightedIndex;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

fn main() -> std::process::ExitCode {
    reward::register("shorter", |shorter: Shorter, _| Ok(shorter));
    actions::register("ranked", |ranked: Ranked, _| {
        InvalidSetting::check("env.choices", ranked.choices, 1..=255).map(|()| ranked)
    });
    networks::register("perceptron", Perceptron::new);
    tasks::register("reinforce", Reinforce::new);
    acgym::run()
}

/// Minus the length of the shorter relator.
#[derive(Default, Serialize, Deserialize)]
struct Shorter {
    /// The most that one step can cost.
    cap: Option<usize>,
}

impl Reward for Shorter {
    fn reward(&self, step: &Transition<'_>) -> f32 {
        let [n1, n2] = step.after().relators.map(Relator::len);
        let cost = n1.min(n2).min(self.cap.unwrap_or(usize::MAX));
        if step.is_solved() { 100.0 } else { -(cost as f32) }
    }
}

/// Action `i` is the substitution with the `i`th shortest child.
#[derive(Serialize, Deserialize)]
struct Ranked {
    choices: usize,
}

impl Default for Ranked {
    fn default() -> Self {
        Self { choices: 8 }
    }
}

impl ActionSet for Ranked {
    type Move = Substitution;

    fn count(&self) -> usize {
        self.choices
    }

    fn decode(&self, state: State, action: Action) -> Option<Substitution> {
        let child = |step: Substitution| Some((step.apply(state, Relator::CAPACITY)?, step));
        let mut children: Vec<_> = Substitution::all(state).filter_map(child).collect();
        children.sort_by_key(|&(child, _)| (child.total_length(), child));
        children.dedup_by_key(|&mut (child, _)| child);
        children[..self.choices.min(children.len())].get(usize::from(action)).map(|it| it.1)
    }
}

#[derive(Serialize, Deserialize)]
struct Widths {
    /// The width of each hidden layer.
    hidden: Vec<usize>,
}

impl Default for Widths {
    fn default() -> Self {
        Self { hidden: vec![64] }
    }
}

/// Hidden layers on the observation, and then the policy's layer and the value's.
struct Perceptron(Layout);

impl Perceptron {
    fn new(widths: Widths, plan: &Blueprint<'_>) -> std::result::Result<Self, InvalidSetting> {
        let (mut layout, mut inputs) = (Layout::default(), plan.observation_len);
        for (layer, width) in widths.hidden.into_iter().enumerate() {
            InvalidSetting::check("model.hidden", width, 1..=4096)?;
            layout.add(format!("hidden.{layer}"), &[inputs, width], Init::Orthogonal(1.0));
            inputs = width;
        }
        layout.add("policy", &[inputs, plan.actions], Init::Orthogonal(0.01));
        layout.add("value", &[inputs, 1], Init::Orthogonal(1.0));
        Ok(Self(layout))
    }
}

impl Policy for Perceptron {
    type Token = i8;

    fn layout(&self) -> &Layout {
        &self.0
    }

    fn bind(&self, weights: &Tensor) -> Result<Box<dyn Network<i8>>> {
        let layers = self.0.parameters().iter().map(|parameter| parameter.of(weights));
        Ok(Box::new(Layers(layers.collect::<Result<_>>()?)))
    }
}

struct Layers(Vec<Tensor>);

impl Network<i8> for Layers {
    fn forward(&self, states: &States<i8>) -> Result<Output> {
        let [hidden @ .., policy, value] = &self.0[..] else { unreachable!("see the layout") };
        let tokens = states.observations().iter().map(|&token| f32::from(token));
        let x = Tensor::from_iter(tokens, policy.device())?.reshape((states.len(), ()))?;
        let x = hidden.iter().try_fold(x, |x, layer| x.matmul(layer)?.tanh())?;
        Output::from_logits(&x.matmul(policy)?, x.matmul(value)?.squeeze(1)?, states)
    }
}

/// The `[reinforce]` table.
#[derive(Serialize, Deserialize)]
struct Settings {
    total_steps: u64,
    rollout_steps: usize,
    learning_rate: f64,
    gamma: f32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { total_steps: 1_000_000, rollout_steps: 16, learning_rate: 3e-3, gamma: 0.9 }
    }
}

/// The plainest policy gradient: one step of Adam for each rollout.
struct Reinforce {
    settings: Settings,
    env: AcEnv,
    policy: AnyPolicy,
    adam: Adam,
    rng: Xoshiro256PlusPlus,
}

impl Reinforce {
    fn new(settings: Settings, setup: &mut Setup<'_>) -> std::result::Result<Self, RunError> {
        InvalidSetting::check("reinforce.rollout_steps", settings.rollout_steps, 1..=10_000)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(setup.config().seed);
        let (mut env, (policy, device)) = (setup.environments()?, setup.policy()?);
        env.reset(rng.random());
        let adam = Adam::new(policy.layout().initialise(&mut rng), &device)?;
        Ok(Self { settings, env, policy, adam, rng })
    }
}

impl Algorithm for Reinforce {
    type State = (Xoshiro256PlusPlus, AcSnapshot);

    fn budget(&self) -> Budget {
        Budget::steps(self.settings.total_steps)
    }

    fn update(&mut self, monitor: &mut Monitor<'_>) -> std::result::Result<Update, TrainError> {
        let (spec, network) = (self.env.spec(), self.policy.bind(&self.adam.detached())?);
        let mut rollout = Rollout { states: States::new(spec.observation_len), steps: Vec::new() };
        let (mut outputs, mut ended) = (Evaluation::default(), Vec::new());
        for _ in 0..self.settings.rollout_steps {
            let (Rollout { states, steps }, batch) = (&mut rollout, self.env.batch());
            let first = states.len();
            (0..spec.envs)
                .for_each(|it| states.push(batch.observation(it), batch.legal_actions(it)));
            states.evaluate(&*network, first, &mut outputs)?;
            let mut actions = Vec::new();
            for state in first..states.len() {
                let odds = outputs.log_probs[states.span(state)].iter().map(|it| it.exp());
                let choice = self.rng.sample(WeightedIndex::new(odds).map_err(Error::wrap)?);
                actions.push(states.legal(state)[choice]);
                steps.push((choice, 0.0));
            }
            let batch = self.env.step(&actions)?;
            steps[first..].iter_mut().zip(batch.rewards()).for_each(|(step, &it)| step.1 = it);
            ended.extend((0..spec.envs).map(|env| batch.ended(env)));
            monitor.stepped(&self.env)?;
            monitor.reached(steps.len() as u64)?;
        }
        // Each reward becomes the return from there to the end of the episode or of the rollout.
        for at in (0..ended.len() - spec.envs).rev().filter(|&at| !ended[at]) {
            rollout.steps[at].1 += self.settings.gamma * rollout.steps[at + spec.envs].1;
        }

        let (weights, all) = (self.adam.weights(), Vec::from_iter(0..ended.len()));
        let network = self.policy.bind(weights)?;
        let (loss, gradient) = minibatch::differentiate(&*network, weights, &rollout, &all)?;
        self.adam.step(&gradient, self.settings.learning_rate)?;
        Ok(Update::new(all.len() as u64, [("losses/loss", f64::from(loss[0]))]))
    }

    fn optimiser(&mut self) -> &mut Adam {
        &mut self.adam
    }

    fn save(&self) -> Self::State {
        (self.rng.clone(), self.env.snapshot())
    }

    fn restore(&mut self, (rng, env): Self::State) -> std::result::Result<(), TrainError> {
        self.rng = rng;
        Ok(self.env.restore(env)?)
    }
}

/// Each step's state, the position of its action among the legal ones, and its return.
struct Rollout {
    states: States<i8>,
    steps: Vec<(usize, f32)>,
}

impl Objective<i8> for Rollout {
    type Item = usize;

    fn states(&self, steps: &[usize]) -> States<i8> {
        self.states.select(steps.iter().copied())
    }

    /// The value is the baseline, and learns the return.
    fn loss(&self, steps: &[usize], states: &States<i8>, out: &Output) -> Result<(Tensor, Tensor)> {
        let (device, steps) = (out.values.device(), steps.iter().map(|&at| self.steps[at]));
        let taken = steps.clone().enumerate().map(|(at, it)| (states.span(at).start + it.0) as u32);
        let log_probs = out.log_probs.index_select(&Tensor::from_iter(taken, device)?, 0)?;
        let errors = (Tensor::from_iter(steps.map(|it| it.1 / 100.0), device)? - &out.values)?;
        let losses = (errors.sqr()? - (log_probs * errors.detach())?)?;
        let loss = (losses.sum_all()? / self.steps.len() as f64)?;
        Ok((loss.clone(), loss.detach().unsqueeze(0)?))
    }
}
