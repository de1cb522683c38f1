//! What only the GPU's network needs checked. `../tests.rs` checks it along with the others.

use acgym_env::{EnvConfig, State};
use candle_core::{Device, Result, Tensor, Var};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Kernels;
use crate::learning::ppo::rollout::Sample;
use crate::learning::ppo::{PpoConfig, loss};
use crate::networks::DeviceKind;
use crate::networks::config::{ModelConfig, Positions};
use crate::networks::drt::Drt;
use crate::networks::drt::tests::{
    assert_close, assert_gradients_close, compare_with_plain, noisy_weights, observed, random_ring,
    sized,
};
use crate::networks::policy::{Evaluation, Network, Output, Policy, States};

fn gpu() -> Device {
    DeviceKind::Cuda.open().unwrap()
}

/// Quick enough to repeat for each mutation in `scripts/check-cuda.sh`, yet every loop over tiles,
/// slices and states goes round again, and every sum has several slabs.
#[test]
fn a_small_network_matches_the_plain_model() -> Result<()> {
    let only = [(Kernels::Auto, gpu())];
    compare_with_plain(&sized([1, 2, 5, 33, 33, 8]), 12, "substitution", &only)?;
    let config = ModelConfig {
        lookahead: true,
        positions: Positions::Absolute,
        ..sized([1, 1, 3, 2, 3, 2])
    };
    compare_with_plain(&config, 5, "substitution", &only)
}

/// The most shared memory that any config needs.
#[test]
fn the_widest_head_matches_on_the_longest_relators() -> Result<()> {
    compare_with_plain(&sized([1, 1, 64, 2, 2, 2]), 63, "ac14", &[(Kernels::Auto, gpu())])
}

/// A small network, its weights, and states with two samples in each.
fn minibatch(count: usize) -> (Drt, Vec<f32>, States<i8>, Vec<Sample>) {
    let (env, mut rng) = (EnvConfig::default(), Xoshiro256PlusPlus::seed_from_u64(4));
    let config =
        ModelConfig { blocks: 1, heads: 2, head_dim: 4, value_hidden: 8, ..ModelConfig::default() };
    let drt = Drt::new(&config, &env, Kernels::Auto).unwrap();
    let lengths = (0..count).map(|state| [9 + state % 5, 8 + state % 7]);
    let rings =
        lengths.map(|lengths| State { relators: lengths.map(|n| random_ring(n, &mut rng)) });
    let states = observed(&env, rings);
    let sample = |at: usize| Sample {
        state: (at / 2) as u32,
        choice: (at % 3) as u32,
        log_prob: -4.5,
        advantage: (at % 7) as f32,
        target: 1.0,
        ..Sample::default()
    };
    let weights = noisy_weights(&drt, &mut rng);
    (drt, weights, states, (0..2 * count).map(sample).collect())
}

/// A network with smaller chunks than it would choose.
struct Chunked(Box<dyn Network<i8>>);

impl Network<i8> for Chunked {
    fn forward(&self, states: &States<i8>) -> Result<Output> {
        self.0.forward(states)
    }

    fn chunk_size(&self) -> usize {
        8
    }

    fn runs_on_threads(&self) -> bool {
        self.0.runs_on_threads()
    }
}

#[test]
fn several_chunks_give_what_the_cpu_gives() -> Result<()> {
    let (drt, weights, states, samples) = minibatch(21);
    let results = |device: &Device| -> Result<(Evaluation, f32, Vec<f32>)> {
        let (weights, mut found) = (Var::new(&weights[..], device)?, Evaluation::default());
        let network = Chunked(drt.bind(&weights)?);
        states.evaluate(&network, 0, &mut found)?;
        let (samples, config) = (&mut samples.clone(), PpoConfig::default());
        let (losses, gradient) =
            loss::differentiate(&network, &weights, &states, samples, &config)?;
        Ok((found, losses.total as f32, gradient.to_vec1()?))
    };
    let (got, again, expected) = (results(&gpu())?, results(&gpu())?, results(&Device::Cpu)?);
    assert_close(&got.0.log_probs, &expected.0.log_probs, 2e-4, "log-probabilities");
    assert_close(&got.0.values, &expected.0.values, 2e-4, "values");
    assert_close(&[got.1], &[expected.1], 2e-4, "loss");
    assert_gradients_close(&drt, &got.2, &expected.2, 5e-4, "cuda");
    assert_eq!(got.2, again.2, "the gradient is the same each time");
    Ok(())
}

#[test]
fn actions_that_would_take_a_kernel_out_of_bounds_are_errors() -> Result<()> {
    let (drt, weights, states, _) = minibatch(1);
    let network = drt.bind(&Tensor::new(weights, &gpu())?)?;
    let works = |legal: &[u16]| {
        let mut one = States::new(48);
        one.push(states.observation(0), legal);
        network.forward(&one).is_ok()
    };
    // The relators have 9 and 8 letters.
    let action = |k1: u16, k2: u16| (k1 * 24 + k2) * 4;
    assert!(works(&[0, action(8, 7)]));
    assert!(!works(&[action(9, 0)]) && !works(&[action(0, 8)]) && !works(&[4, 0]));
    Ok(())
}

/// Reads the emulator's log, so it needs `--test-threads 1`. A real GPU keeps none.
#[test]
fn the_device_lists_the_actions_where_every_seam_is_legal() -> Result<()> {
    let Some(log) = std::env::var_os("ACGYM_EMULATOR_LOG") else { return Ok(()) };
    let (drt, weights, states, _) = minibatch(40);
    let network = drt.bind(&Tensor::new(weights, &gpu())?)?;
    let before = std::fs::read(&log)?.len();
    network.forward(&states)?;

    let log = std::fs::read_to_string(log)?.split_off(before);
    let uploads =
        log.lines().filter_map(|line| line.strip_prefix("upload ")?.parse::<usize>().ok());
    let tokens = states.observations().iter().filter(|&&token| token != 0).count();
    assert_eq!(uploads.sum::<usize>(), tokens + 16 * (states.len() + 1));
    Ok(())
}
