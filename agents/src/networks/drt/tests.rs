//! Every implementation against the authors' numbers, and the kernels against the plain model.

use std::path::{Path, PathBuf};

use acgym_env::{Letter, Relator, State, Substitution, Word};
use candle_core::{Device, Var};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::learning::ppo::rollout::Sample;
use crate::learning::ppo::{PpoConfig, loss};
use crate::networks::model::Model;
use crate::networks::policy::Evaluation;
use crate::networks::{DeviceKind, Positions};
use crate::reference;

/// Each kind of CPU kernel. With the `cuda` feature, the plain model and the GPU, real or emulated.
fn implementations() -> Vec<(Kernels, Device)> {
    match cfg!(feature = "cuda") {
        true => {
            vec![(Kernels::Plain, Device::Cpu), (Kernels::Auto, DeviceKind::Cuda.open().unwrap())]
        }
        false => Kernels::available().into_iter().map(|kernels| (kernels, Device::Cpu)).collect(),
    }
}

/// A reference file. The bundle for a GPU holds them, if they were there when it was made.
fn golden(name: &str) -> Option<PathBuf> {
    match std::env::var_os("ACGYM_BUNDLE") {
        Some(bundle) => Some(Path::new(&bundle).join("data").join(name)),
        None => reference::file(name),
    }
}

fn name_of(kernels: Kernels, device: &Device) -> &'static str {
    if device.is_cuda() { "cuda" } else { kernels.name() }
}

/// Fails on a NaN too.
#[track_caller]
pub(super) fn assert_close(got: &[f32], expected: &[f32], tolerance: f32, what: &str) {
    assert_eq!(got.len(), expected.len(), "{what}");
    for (at, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!((got - expected).abs() <= tolerance, "{what}[{at}] is {got}, not {expected}");
    }
}

fn largest(floats: &[f32]) -> f32 {
    floats.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

pub(super) fn assert_gradients_close(
    drt: &Drt,
    got: &[f32],
    expected: &[f32],
    share: f32,
    what: &str,
) {
    for parameter in drt.layout().parameters() {
        let (got, expected) = (&got[parameter.range()], &expected[parameter.range()]);
        let what = format!("{what}: gradient of {}", parameter.name());
        assert_close(got, expected, share * largest(expected) + 1e-6, &what);
    }
}

pub(super) fn observed(env: &EnvConfig, all: impl IntoIterator<Item = State>) -> States<i8> {
    States::observed(&Rules::new(env).unwrap(), all)
}

pub(super) fn random_ring(len: usize, rng: &mut impl Rng) -> Relator {
    let mut word = Word::default();
    while word.cyclically_reduced().len() != len {
        word = if word.len() >= len { Word::default() } else { word };
        word.extend(Letter::ALL.choose(rng).copied());
    }
    Relator::from_word(&word.cyclically_reduced()).unwrap()
}

/// Initial weights with noise, so that no bias is 0, no scale is 1 and the policy is not flat.
pub(super) fn noisy_weights(drt: &Drt, rng: &mut impl Rng) -> Vec<f32> {
    drt.layout()
        .initialise(rng)
        .iter()
        .map(|weight| weight + rng.random_range(-0.15..0.15))
        .collect()
}

#[test]
fn the_papers_network_has_its_number_of_parameters() {
    let drt = Drt::new(&ModelConfig::default(), &EnvConfig::default(), Kernels::Auto).unwrap();
    assert_eq!(drt.layout().size(), 137_765);
}

#[test]
fn outputs_losses_and_gradients_match_the_authors() -> Result<()> {
    let Some(released) = golden("drt_released.safetensors") else { return Ok(()) };
    let Some(golden) = golden("drt_golden.safetensors") else { return Ok(()) };
    let (model, bytes) = (Model::import(&released).unwrap(), std::fs::read(golden)?);
    let tensors = candle_core::safetensors::load_buffer(&bytes, &Device::Cpu)?;
    let floats = |name: &str| tensors[name].flatten_all()?.to_vec1::<f32>();

    let ring = |tokens: &[i64]| {
        Relator::from_word(&tokens.iter().filter_map(|&t| Letter::from_token(t as i8)).collect())
            .unwrap()
    };
    let rows = tensors["obs"].to_vec2::<i64>()?;
    let states = observed(
        model.env(),
        rows.iter().map(|row| State::new(ring(&row[..24]), ring(&row[24..]))),
    );
    let mut log_probs = Vec::new();
    for (state, row) in tensors["log_probs"].to_vec2::<f32>()?.into_iter().enumerate() {
        let finite: Vec<_> =
            (0..2304).filter(|&action| row[usize::from(action)].is_finite()).collect::<Vec<u16>>();
        assert_eq!(states.legal(state), finite);
        log_probs.extend(row.into_iter().filter(|x| x.is_finite()));
    }
    let actions = tensors["actions"].to_vec1::<i64>()?;
    let [old_log_probs, old_values, advantages, returns] =
        ["old_log_probs", "old_values", "advantages", "returns"].map(|name| floats(name).unwrap());
    let sample = |state: usize| Sample {
        state: state as u32,
        choice: states.legal(state).binary_search(&(actions[state] as u16)).unwrap() as u32,
        log_prob: old_log_probs[state],
        value: old_values[state],
        advantage: advantages[state],
        target: returns[state],
        is_replayed: false,
    };

    for (kernels, device) in implementations() {
        let (drt, name) =
            (Drt::new(model.config(), model.env(), kernels).unwrap(), name_of(kernels, &device));
        let network =
            if device.is_cpu() { model.network(kernels) } else { model.network_on(&device) };
        let output = network?.forward(&states)?;
        assert_close(&output.log_probs.to_vec1()?, &log_probs, 1e-3, name);
        assert_close(&output.values.to_vec1()?, &floats("values")?, 1e-3, name);

        let weights = Var::new(model.weights(), &device)?;
        let mut samples: Vec<_> = (0..states.len()).map(sample).collect();
        let (losses, gradient) = loss::differentiate(
            &*drt.bind(&weights)?,
            &weights,
            &states,
            &mut samples,
            &PpoConfig::default(),
            None,
        )?;
        let got = [losses.total, losses.policy, losses.value, losses.entropy].map(|x| x as f32);
        assert_close(&got, &floats("losses")?, 1e-3 * largest(&floats("losses")?) + 1e-6, name);
        let file = safetensors::SafeTensors::deserialize(&bytes).unwrap();
        let expected = convert_released(&drt, &file, "grad/").unwrap();
        assert_gradients_close(&drt, &gradient.to_vec1()?, &expected, 1e-3, name);
    }
    Ok(())
}

/// All outputs, and the gradient of a fixed random combination of them.
fn outputs_and_gradient(drt: &Drt, weights: &Tensor, states: &States<i8>) -> Result<[Vec<f32>; 2]> {
    let weights = Var::from_tensor(weights)?;
    let output = drt.bind(&weights)?.forward(states)?;
    let all = Tensor::cat(&[output.log_probs, output.entropies, output.values], 0)?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mix = (0..all.elem_count()).map(|_| rng.random_range(-0.01f32..0.01));
    let gradients = (&all * Tensor::from_iter(mix, weights.device())?)?.sum_all()?.backward()?;
    Ok([all.to_vec1()?, gradients.get(&weights).unwrap().to_vec1()?])
}

#[test]
fn kernels_match_the_plain_model_at_other_sizes() -> Result<()> {
    let mut others = implementations();
    others.retain(|&(kernels, _)| kernels != Kernels::Plain);
    for (sizes, max_length, space) in [
        ([2, 4, 8, 32, 128, 256], 24, "substitution"),
        ([1, 1, 3, 1, 1, 2], 2, "substitution"),
        ([3, 3, 5, 20, 37, 50], 11, "substitution"),
        ([1, 6, 12, 70, 16, 17], 17, "substitution"),
        ([1, 2, 4, 8, 8, 8], 63, "substitution"),
        ([2, 2, 16, 48, 24, 32], 9, "ac14"),
        ([1, 8, 2, 16, 48, 16], 5, "ac12"),
    ] {
        compare_with_plain(&sized(sizes), max_length, space, &others)?;
    }
    Ok(())
}

#[test]
fn kernels_match_the_plain_model_with_absolute_positions_and_with_lookahead() -> Result<()> {
    use Positions::{Absolute, Relative};
    let mut others = implementations();
    others.retain(|&(kernels, _)| kernels != Kernels::Plain);
    for (sizes, max_length, space, positions, lookahead) in [
        ([2, 4, 8, 32, 32, 16], 14, "substitution", Absolute, false),
        ([2, 4, 8, 32, 64, 16], 24, "substitution", Relative, true),
        ([1, 3, 5, 20, 37, 9], 11, "substitution", Absolute, true),
        ([1, 2, 4, 8, 20, 8], 9, "ac14", Relative, true),
        ([1, 2, 4, 8, 20, 8], 9, "ac12", Absolute, true),
    ] {
        let config = ModelConfig { positions, lookahead, ..sized(sizes) };
        compare_with_plain(&config, max_length, space, &others)?;
    }
    Ok(())
}

pub(super) fn sized(sizes: [usize; 6]) -> ModelConfig {
    let [blocks, heads, head_dim, feed_forward, policy_hidden, value_hidden] = sizes;
    let defaults = ModelConfig::default();
    ModelConfig { blocks, heads, head_dim, feed_forward, policy_hidden, value_hidden, ..defaults }
}

pub(super) fn compare_with_plain(
    config: &ModelConfig,
    max_length: usize,
    space: &str,
    implementations: &[(Kernels, Device)],
) -> Result<()> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut env = EnvConfig::default();
    (env.max_length, env.action_space) = (max_length, space.into());
    // Every length in each ring, with all, some and none of the actions legal.
    let pairs = (1..=max_length).map(|n| [n, n * (max_length - 1) % max_length + 1]);
    let all = observed(
        &env,
        pairs.map(|lengths| State { relators: lengths.map(|n| random_ring(n, &mut rng)) }),
    );
    let mut states = all.clone();
    for (state, share) in [(0, 0.0), (max_length / 2, 0.5), (max_length - 1, 0.1)] {
        let some = all.legal(state).iter().copied().filter(|_| rng.random_bool(share));
        states.push(all.observation(state), &some.collect::<Vec<_>>());
    }

    let plain = Drt::new(config, &env, Kernels::Plain).unwrap();
    let weights = Tensor::new(noisy_weights(&plain, &mut rng), &Device::Cpu)?;
    let [outputs, gradient] = outputs_and_gradient(&plain, &weights, &states)?;
    for parameter in plain.layout().parameters() {
        assert!(
            largest(&gradient[parameter.range()]) > 0.0,
            "{} has no gradient",
            parameter.name()
        );
    }
    for (kernels, device) in implementations {
        let (drt, weights) =
            (Drt::new(config, &env, *kernels).unwrap(), weights.to_device(device)?);
        let what = format!("{}, {config:?}", name_of(*kernels, device));
        // Another batch first, so that the workspace is dirty.
        outputs_and_gradient(&drt, &weights, &all.select((0..all.len()).rev()))?;
        let got = outputs_and_gradient(&drt, &weights, &states)?;
        assert_close(&got[0], &outputs, 2e-4, &what);
        assert_gradients_close(&drt, &got[1], &gradient, 5e-4, &what);
        let detached = drt.bind(&weights)?.forward(&states)?;
        assert_eq!(detached.log_probs.to_vec1::<f32>()?, got[0][..states.total_legal()]);
    }
    Ok(())
}

#[test]
fn bf16_is_near_f32_and_differs_where_the_processor_has_it() -> Result<()> {
    let (env, mut rng) = (EnvConfig::default(), Xoshiro256PlusPlus::seed_from_u64(4));
    // The second has rows of one line, and so an odd number of lines.
    for sizes in [[2, 4, 8, 32, 128, 256], [1, 3, 5, 40, 37, 9]] {
        let rings =
            (1..=23).map(|n| State { relators: [n, 25 - n].map(|n| random_ring(n, &mut rng)) });
        let states = observed(&env, rings.take(21));
        let [exact, rounded] =
            [Kernels::Auto, Kernels::Bf16].map(|it| Drt::new(&sized(sizes), &env, it).unwrap());
        let weights = Tensor::new(noisy_weights(&exact, &mut rng), &Device::Cpu)?;
        let expected = outputs_and_gradient(&exact, &weights, &states)?;
        let got = outputs_and_gradient(&rounded, &weights, &states)?;
        assert_close(&got[0], &expected[0], 0.01 * largest(&expected[0]), "bf16");
        assert_gradients_close(&exact, &got[1], &expected[1], 0.05, "bf16");
        assert_eq!(got != expected, Bf16::try_new().is_some());
    }
    Ok(())
}

#[test]
fn rotating_a_relator_rotates_the_policy() -> Result<()> {
    let (env, mut rng) = (EnvConfig::default(), Xoshiro256PlusPlus::seed_from_u64(3));
    for (kernels, device) in implementations() {
        let drt = Drt::new(&ModelConfig::default(), &env, kernels).unwrap();
        let network = drt.bind(&Tensor::new(noisy_weights(&drt, &mut rng), &device)?)?;
        for ([n1, n2], [t1, t2]) in [([7, 24], [3, 0]), ([13, 5], [0, 4]), ([24, 18], [23, 9])] {
            let (r1, r2) = (random_ring(n1, &mut rng), random_ring(n2, &mut rng));
            let states =
                observed(&env, [State::new(r1, r2), State::new(r1.rotated(t1), r2.rotated(t2))]);
            let output = network.forward(&states)?;
            let (log_probs, values) =
                (output.log_probs.to_vec1::<f32>()?, output.values.to_vec1::<f32>()?);
            let (before, after) = log_probs.split_at(states.span(1).start);
            let moved = states.legal(1).iter().map(|&action| {
                let s = Substitution::from_action(action, 24);
                let original = Substitution { k1: (s.k1 + t1) % n1, k2: (s.k2 + t2) % n2, ..s };
                before[states.legal(0).binary_search(&original.action(24)).unwrap()]
            });
            assert_close(after, &moved.collect::<Vec<_>>(), 1e-4, name_of(kernels, &device));
            assert_close(&values[1..], &values[..1], 1e-4, name_of(kernels, &device));
            assert!(
                before.iter().zip(after).any(|(a, b)| (a - b).abs() > 1e-2),
                "the policy is flat"
            );
        }
    }
    Ok(())
}

#[test]
fn absolute_positions_tell_rotations_apart() -> Result<()> {
    let (env, mut rng) = (EnvConfig::default(), Xoshiro256PlusPlus::seed_from_u64(3));
    let config = ModelConfig { positions: Positions::Absolute, ..ModelConfig::default() };
    let drt = Drt::new(&config, &env, Kernels::Auto).unwrap();
    assert_eq!(drt.layout().size(), 137_765 - 2 * 2 * 24 * 32);
    let network = drt.bind(&Tensor::new(noisy_weights(&drt, &mut rng), &Device::Cpu)?)?;
    let (r1, r2) = (random_ring(7, &mut rng), random_ring(9, &mut rng));
    let states = observed(&env, [State::new(r1, r2), State::new(r1.rotated(3), r2)]);
    let values = network.forward(&states)?.values.to_vec1::<f32>()?;
    assert!((values[0] - values[1]).abs() > 1e-3);
    Ok(())
}

#[test]
fn with_lookahead_an_untrained_network_plays_as_the_control_does() -> Result<()> {
    let (env, mut rng) = (EnvConfig::default(), Xoshiro256PlusPlus::seed_from_u64(3));
    let states = observed(&env, [State::new(random_ring(12, &mut rng), random_ring(15, &mut rng))]);
    let [network, control] = ["drt", "length_walk"].map(|kind| {
        let config = ModelConfig { kind: kind.into(), lookahead: true, ..ModelConfig::default() };
        let policy = config.build(&env, Kernels::Auto).unwrap();
        let weights = Tensor::new(policy.layout().initialise(&mut rng), &Device::Cpu)?;
        policy.bind(&weights)?.forward(&states)?.log_probs.to_vec1::<f32>()
    });
    assert_close(&network?, &control?, 0.1, "log-probabilities");
    Ok(())
}

#[test]
fn raw_outputs_are_the_logits_and_have_the_plain_models_gradient() -> Result<()> {
    let (env, mut rng) = (EnvConfig::default(), Xoshiro256PlusPlus::seed_from_u64(3));
    let states = observed(&env, [State::new(random_ring(5, &mut rng), random_ring(8, &mut rng))]);
    let plain = Drt::new(&sized([1, 2, 4, 8, 8, 8]), &env, Kernels::Plain).unwrap();
    let weights = Var::new(noisy_weights(&plain, &mut rng), &Device::Cpu)?;
    let log_probs = plain.bind(&weights)?.forward(&states)?.log_probs.to_vec1::<f32>()?;
    let mut gradients = Vec::new();
    for (kernels, device) in implementations() {
        let drt = Drt::new(&plain.architecture.config, &env, kernels).unwrap();
        let weights = Var::new(weights.to_vec1::<f32>()?, &device)?;
        let raw = drt.bind_raw(&weights)?.forward(&states)?.log_probs;
        assert!((raw.get(0)?.to_scalar::<f32>()? - log_probs[0]).abs() > 1.0);
        let normalised = candle_nn::ops::log_softmax(&raw, 0)?.to_vec1()?;
        assert_close(&normalised, &log_probs, 1e-4, kernels.name());
        gradients.push(raw.get(3)?.backward()?.get(&weights).unwrap().to_vec1::<f32>()?);
    }
    let definition = implementations().iter().position(|it| it.0 == Kernels::Plain).unwrap();
    for gradient in &gradients {
        assert_gradients_close(&plain, gradient, &gradients[definition], 5e-4, "raw");
    }
    Ok(())
}

#[test]
fn states_with_no_legal_action_have_values() -> Result<()> {
    let (env, mut rng) = (EnvConfig::default(), Xoshiro256PlusPlus::seed_from_u64(3));
    let all = observed(&env, [State::new(random_ring(5, &mut rng), random_ring(8, &mut rng))]);
    let mut none = States::new(48);
    none.push(all.observation(0), &[]);
    for (kernels, device) in implementations() {
        for (kind, lookahead) in [("drt", false), ("drt", true), ("resnet", false)] {
            let config = ModelConfig {
                kind: kind.into(),
                lookahead,
                residual_width: 8,
                ..sized([1, 2, 4, 8, 8, 8])
            };
            let policy = config.build(&env, kernels).unwrap();
            let network =
                policy.bind(&Tensor::new(policy.layout().initialise(&mut rng), &device)?)?;
            let mut found = Evaluation::default();
            [&none, &all].into_iter().try_for_each(|it| it.evaluate(&*network, 0, &mut found))?;
            assert_eq!(
                (found.values[0], found.log_probs.len()),
                (found.values[1], all.total_legal())
            );
        }
    }
    Ok(())
}

#[test]
fn the_largest_networks_take_fewer_states_at_once() -> Result<()> {
    let mut env = EnvConfig::default();
    env.max_length = 63;
    for (kernels, device) in implementations() {
        let chunk = |config: ModelConfig, env: &EnvConfig| {
            let policy = config.build(env, kernels).unwrap();
            let weights = Tensor::zeros(policy.layout().size(), candle_core::DType::F32, &device)?;
            policy.bind(&weights).map(|network| network.chunk_size())
        };
        let resnet = ModelConfig { kind: "resnet".into(), ..ModelConfig::default() };
        if kernels == Kernels::Plain {
            // One state's pairs then take 32 MB in one tensor alone.
            assert_eq!(chunk(sized([2, 4, 8, 32, 2048, 8]), &env)?, 1);
            assert_eq!(chunk(ModelConfig::default(), &EnvConfig::default())?, 32);
        } else if device.is_cuda() {
            assert!(chunk(resnet, &env)? * 4 * 63 * 63 * 4 < 200 << 20);
            let widest = chunk(sized([2, 4, 8, 2048, 2048, 8]), &env)?;
            assert!(8 * widest <= chunk(ModelConfig::default(), &EnvConfig::default())?);
        }
    }
    Ok(())
}

#[test]
fn malformed_states_are_errors() -> Result<()> {
    let mut env = EnvConfig::default();
    env.max_length = 2;
    for (kernels, device) in implementations() {
        let drt = Drt::new(&ModelConfig::default(), &env, kernels).unwrap();
        let network = drt.bind(&Tensor::new(vec![0.1f32; drt.layout().size()], &device)?)?;
        let works = |observation: &[i8], legal: &[u16]| {
            let mut states = States::new(observation.len());
            states.push(observation, legal);
            network.forward(&states).is_ok()
        };
        assert!(works(&[1, 2, 2, 0], &[9]) && works(&[1, 0, 2, 0], &[]));
        assert!(!works(&[1, 2, 2, 0], &[16]));
        for observation in [&[0, 0, 2, 0][..], &[0, 1, 2, 0], &[3, 0, 2, 0], &[1, 0, 2]] {
            assert!(!works(observation, &[]), "{observation:?}");
        }
    }
    Ok(())
}
