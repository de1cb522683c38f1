//! What only the GPU's network needs checked. `../tests.rs` checks it along with the others.

use acgym_env::{EnvConfig, State};
use candle_core::{Device, Result, Tensor, Var};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Kernels;
use crate::learning::ppo::question::Choice;
use crate::learning::ppo::rollout::Sample;
use crate::learning::ppo::table::StateTable;
use crate::learning::ppo::{PpoConfig, loss};
use crate::networks::DeviceKind;
use crate::networks::config::{ModelConfig, Positions};
use crate::networks::cuda::Resident;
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

/// Several threads share a head of 20, the last with fewer columns. And an odd number of weights in
/// the first block puts the second's `E` out of line for the kernels of the usual sizes.
#[test]
fn wide_heads_and_weights_out_of_line_match_the_plain_model() -> Result<()> {
    let only = [(Kernels::Auto, gpu())];
    compare_with_plain(&sized([1, 2, 20, 2, 2, 2]), 7, "ac14", &only)?;
    compare_with_plain(&sized([2, 1, 8, 3, 2, 2]), 7, "substitution", &only)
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

/// A network with smaller chunks than it would choose, and that is resident only if that is wanted.
struct Chunked(Box<dyn Network<i8>>, bool);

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

    fn resident(&self) -> Option<&dyn Resident<States<i8>>> {
        self.0.resident().filter(|_| self.1)
    }
}

#[test]
fn several_chunks_give_what_the_cpu_gives() -> Result<()> {
    let (drt, weights, states, samples) = minibatch(21);
    let results = |device: &Device, is_resident| -> Result<(Evaluation, f32, Vec<f32>)> {
        let (weights, mut found) = (Var::new(&weights[..], device)?, Evaluation::default());
        let network = Chunked(drt.bind(&weights)?, is_resident);
        states.evaluate(&network, 0, &mut found)?;
        let (samples, config, spare) =
            (&mut samples.clone(), PpoConfig::default(), weights.ones_like()?);
        let (losses, gradient) =
            loss::differentiate(&network, &weights, &states, samples, &config, Some(spare))?;
        Ok((found, losses.total as f32, gradient.to_vec1()?))
    };
    let expected = results(&Device::Cpu, false)?;
    for is_resident in [true, false] {
        let (got, again) = (results(&gpu(), is_resident)?, results(&gpu(), is_resident)?);
        assert_close(&got.0.log_probs, &expected.0.log_probs, 2e-4, "log-probabilities");
        assert_close(&got.0.values, &expected.0.values, 2e-4, "values");
        assert_close(&[got.1], &[expected.1], 2e-4, "loss");
        assert_gradients_close(&drt, &got.2, &expected.2, 5e-4, "cuda");
        assert_eq!(got.2, again.2, "the gradient is the same each time");
    }
    Ok(())
}

/// So many states that each sum has the most slabs that it may, and the loss the most threads.
#[test]
fn a_large_minibatch_gives_what_the_cpu_gives() -> Result<()> {
    let (_, _, states, samples) = minibatch(8500);
    let drt = Drt::new(&sized([1, 1, 8, 4, 2, 4]), &EnvConfig::default(), Kernels::Auto).unwrap();
    let weights = noisy_weights(&drt, &mut Xoshiro256PlusPlus::seed_from_u64(0));
    let [got, expected] = [gpu(), Device::Cpu].map(|device| -> Result<(f32, Vec<f32>)> {
        let (weights, config) = (Var::new(&weights[..], &device)?, PpoConfig::default());
        let (network, samples) = (drt.bind(&weights)?, &mut samples.clone());
        let found = loss::differentiate(&*network, &weights, &states, samples, &config, None)?;
        Ok((found.0.total as f32, found.1.to_vec1()?))
    });
    let (got, expected) = (got?, expected?);
    assert_close(&[got.0], &[expected.0], 2e-4, "loss");
    assert_gradients_close(&drt, &got.1, &expected.1, 5e-4, "cuda");
    Ok(())
}

#[test]
fn the_device_draws_the_actions_that_the_cpu_draws() -> Result<()> {
    let (drt, weights, mut states, _) = minibatch(10);
    let first = states.select([0]);
    [0, 1, 33]
        .iter()
        .for_each(|&count| states.push(first.observation(0), &first.legal(0)[..count]));
    // With 2, the probabilities fall short, and the likeliest action is taken.
    let drawn = [0.0, 0.03, 0.31, 0.52, 0.77, 0.98, 2.0].map(Choice::Drawn);
    let each = |choice| (0..states.len() as u32).rev().map(move |state| (state, choice));
    let mut questions = Vec::from_iter(drawn.into_iter().flat_map(each));
    questions.extend([(3, Choice::Given(17)), (11, Choice::Given(0))]);
    let ask = |weights: &[f32], device: &Device| {
        let mut table = StateTable::new(48);
        (0..states.len()).for_each(|at| _ = table.insert(states.observation(at), states.legal(at)));
        table.ask(&Chunked(drt.bind(&Tensor::new(weights, device)?)?, true), &questions)
    };
    let [got, expected] = [gpu(), Device::Cpu].map(|device| ask(&weights, &device).unwrap());
    assert_eq!(got.len(), expected.len());
    for (got, expected) in got.into_iter().zip(expected) {
        let [got, expected] = [got, expected].map(|it| {
            let (choice, log_prob) = it.action.map_or((-1.0, 0.0), |it| (it.0 as f32, it.1));
            [choice, log_prob, it.value]
        });
        assert_close(&got, &expected, 2e-4, "an answer");
    }

    let mut broken = weights.clone();
    broken[drt.architecture.parameters.policy[1].weight.range()].fill(f32::NAN);
    assert!(ask(&broken, &gpu()).is_err());
    Ok(())
}

/// A plug-in's rules may have the shape of substitutions, and as many actions in other places.
#[test]
fn actions_that_are_nearly_every_seam_are_taken_as_they_are() -> Result<()> {
    let (drt, weights, seams, _) = minibatch(1);
    let (all, mut states) = (seams.legal(0), States::new(48));
    let last = all.len() - 1;
    for legal in [
        Vec::from_iter(all.iter().map(|action| action ^ 1)),
        [&all[..last], &[all[last] - 1]].concat(),
        all[..last].to_vec(),
        Vec::from_iter((0..9 * 24 * 4).filter(|action| action / 4 % 24 < 8)),
    ] {
        states.push(seams.observation(0), &legal);
    }
    let [got, expected] = [gpu(), Device::Cpu].map(|device| {
        drt.bind(&Tensor::new(&weights[..], &device)?)?.forward(&states)?.log_probs.to_vec1()
    });
    assert_close(&got?, &expected?, 2e-4, "log-probabilities");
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
