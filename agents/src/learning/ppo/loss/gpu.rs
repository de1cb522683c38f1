//! The loss and its derivatives in three launches, with the kernels of `cuda/ppo.cu`.

use candle_core::{Result, Tensor};

use super::Surrogate;
use crate::learning::ppo::rollout::Sample;
use crate::networks::cuda::{Grid, LANES, PPO, add_slabs, launch, tensor, unfilled, with_views};
use crate::networks::policy::{Output, States};

/// `TERMS` in `ppo.cu`.
const TERMS: usize = 7;

/// The most threads that share the samples. Each eight leave a slab of partial sums.
const THREADS: usize = 8192;

/// The chunk's share of each term, and the derivatives of the first by each part of `output`.
pub(super) fn differentiate<T: Copy>(
    Surrogate { config, size, .. }: &Surrogate<'_, T>,
    groups: &[&[Sample]],
    states: &States<T>,
    Output { log_probs, entropies, values }: &Output,
) -> Result<(Tensor, [Tensor; 3])> {
    if [log_probs, entropies, values].map(Tensor::elem_count)
        != [states.total_legal(), groups.len(), groups.len()]
    {
        candle_core::bail!("the network's outputs do not fit its states");
    }
    // The samples, and then where each state's begin.
    let (mut words, mut starts) = (Vec::new(), vec![0]);
    for (state, group) in groups.iter().enumerate() {
        for &Sample { choice, log_prob, value, advantage, target, .. } in *group {
            let Some(action) = states.span(state).nth(choice as usize) else {
                candle_core::bail!("a sample's action is not legal")
            };
            words.extend([i32::try_from(action)?, i32::try_from(state)?]);
            words.extend([log_prob, value, advantage, target].map(|it| it.to_bits().cast_signed()));
        }
        starts.push(starts[state] + i32::try_from(group.len())?);
    }
    let (device, count) = (values.device().as_cuda_device()?, words.len() / 6);
    let words = device.clone_htod(&[words, starts].concat())?;
    let (samples, starts) = (|| words.slice(..6 * count), words.slice(6 * count..));

    let grid = Grid::of_threads(count.min(THREADS));
    let slab_count = grid.blocks[0] * grid.threads / LANES;
    let (slopes, slabs) =
        (unfilled::<f32>(device, 2 * count)?, unfilled::<f32>(device, slab_count * TERMS)?);
    let [share, clip, reach, of_value, of_entropy] = [
        1.0 / *size as f64,
        config.clip,
        config.value_clip,
        config.value_coefficient,
        config.entropy_coefficient,
    ]
    .map(|setting| setting as f32);
    let inputs = [log_probs.contiguous()?, entropies.contiguous()?, values.contiguous()?];
    with_views(inputs.each_ref(), |inputs| {
        launch!(device, PPO::ppo_samples, grid;
            &inputs[0], &inputs[1], &inputs[2], samples(), &slopes, &slabs, count,
            share, clip, reach, of_value, of_entropy)
    })?;
    let terms = device.alloc_zeros(TERMS)?;
    add_slabs(device, &slabs, slab_count, terms.as_view())?;

    let states = groups.len();
    let d_log_probs = device.alloc_zeros::<f32>(log_probs.elem_count())?;
    let (d_entropies, d_values) =
        (unfilled::<f32>(device, states)?, unfilled::<f32>(device, states)?);
    launch!(device, PPO::ppo_states, Grid::of_threads(states * LANES);
        samples(), starts, &slopes, &d_log_probs, &d_entropies, &d_values, states,
        -share * of_entropy)?;
    Ok((tensor(terms, device), [d_log_probs, d_entropies, d_values].map(|it| tensor(it, device))))
}
