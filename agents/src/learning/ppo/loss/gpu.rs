//! The loss and its derivatives in three launches, with the kernels of `cuda/ppo.cu`.

use candle_core::{Result, Tensor};

use super::surrogate::Surrogate;
use crate::learning::ppo::rollout::Sample;
use crate::networks::cuda::{Buffer, Card, Grid, LANES, Outputs, Resident, Slabs, Span, launch};
use crate::networks::policy::{Output, States};

/// As in `ppo.cu`.
const FIELDS: usize = 6;
const TERMS: usize = 7;

/// The most threads that share the samples. Each eight leave a slab of partial sums.
const THREADS: usize = 8192;

/// Each term of a whole minibatch's loss, with the gradient of the first written over `gradient`.
/// Nothing but the terms leaves the GPU, and Candle makes no tensor.
pub(super) fn descend<T: Copy>(
    surrogate: &Surrogate<'_, T>,
    (network, chunk_size): (&dyn Resident<States<T>>, usize),
    groups: &[&[Sample]],
    gradient: &Tensor,
) -> Result<Vec<f32>> {
    let (card, gradient) = (Card::of(gradient)?, Span::of(gradient)?);
    card.memory.zero(gradient)?;
    let terms = card.memory.zeros(TERMS)?;
    for groups in groups.chunks(groups.len().div_ceil(groups.len().div_ceil(chunk_size))) {
        let chosen = Vec::from_iter(groups.iter().map(|group| group[0].state as usize));
        let pass = network.pass(surrogate.states, &chosen)?;
        let slopes = slopes(card, surrogate, groups, pass.outputs(), *terms)?;
        pass.backward(Outputs::within(*slopes, groups.len()), gradient)?;
    }
    card.memory.download(*terms)
}

/// For any other network: a chunk's share of each term, and the derivatives of the first by each
/// part of `output`.
pub(super) fn differentiate<T: Copy>(
    surrogate: &Surrogate<'_, T>,
    groups: &[&[Sample]],
    Output { log_probs, entropies, values }: &Output,
) -> Result<(Tensor, [Tensor; 3])> {
    let (card, states) = (Card::of(values)?, groups.len());
    let tensors = [log_probs.contiguous()?, entropies.contiguous()?, values.contiguous()?];
    let [log_probs, entropies, values] = tensors.each_ref().map(Span::of);
    let outputs = Outputs { log_probs: log_probs?, entropies: entropies?, values: values? };
    let terms = card.memory.zeros(TERMS)?;
    let slopes = slopes(card, surrogate, groups, outputs, *terms)?;
    let Outputs { log_probs, entropies, values } = Outputs::within(*slopes, states);
    let [terms, a, b, c] = [*terms, log_probs, entropies, values].map(|it| card.memory.tensor(it));
    Ok((terms?, [a?, b?, c?]))
}

/// Adds a chunk's share to `terms`, and returns the derivatives by each output, one after another.
fn slopes<T: Copy>(
    card: &'static Card,
    surrogate: &Surrogate<'_, T>,
    groups: &[&[Sample]],
    Outputs { log_probs, entropies, values }: Outputs,
    terms: Span,
) -> Result<Buffer> {
    // The samples, and then where each state's begin.
    let (mut words, mut starts, mut actions, states) = (Vec::new(), vec![0], 0, groups.len());
    for (state, group) in groups.iter().enumerate() {
        let legal = surrogate.states.legal(group[0].state as usize).len();
        for &Sample { choice, log_prob, value, advantage, target, .. } in *group {
            if choice as usize >= legal {
                candle_core::bail!("a sample's action is not legal")
            }
            words.extend([i32::try_from(actions + choice as usize)?, i32::try_from(state)?]);
            words.extend([log_prob, value, advantage, target].map(|it| it.to_bits().cast_signed()));
        }
        starts.push(starts[state] + i32::try_from(group.len())?);
        actions += legal;
    }
    if [log_probs, entropies, values].map(Span::len) != [actions, states, states] {
        candle_core::bail!("the network's outputs do not fit its states");
    }
    let count = words.len() / FIELDS;
    words.extend(starts);
    let words = card.memory.upload(&words)?;
    let (samples, starts) =
        (words.slice(0..FIELDS * count), words.slice(FIELDS * count..words.len()));

    let grid = Grid::of_threads(count.min(THREADS));
    let slabs = Slabs::new(card, grid.blocks[0] * grid.threads / LANES, terms)?;
    let (of_samples, all) =
        (card.memory.unfilled(2 * count)?, card.memory.zeros(actions + 2 * states)?);
    let [share, reach, of_value, of_entropy] = surrogate.settings();
    launch!(card, ppo_samples, grid;
        log_probs, entropies, values, samples, of_samples, slabs.floats, count,
        share, surrogate.config.clip as f32, reach, of_value, of_entropy)?;
    Slabs::add_all(card, &[slabs])?;
    let d = Outputs::within(*all, states);
    launch!(card, ppo_states, Grid::of_threads(states * LANES);
        samples, starts, of_samples, d.log_probs, d.entropies, d.values, states, -share * of_entropy)?;
    Ok(all)
}
