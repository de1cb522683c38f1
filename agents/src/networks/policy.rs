//! What the learning algorithms and the decoders need of a network.

use std::borrow::Borrow;
use std::ops::Range;

use acgym_env::vector::{Action, LegalList};
use acgym_env::{Position, Rules};
use candle_core::{D, Device, Result, Tensor};

use crate::networks::weights::Layout;

/// An actor-critic architecture: everything about a network but the values of its weights.
pub trait Policy: Send + Sync {
    /// One number of an observation.
    type Token;

    /// The names, shapes and initial distributions of the weights.
    fn layout(&self) -> &Layout;

    /// The network with these weights: one flat tensor, as [`layout`](Self::layout) describes.
    ///
    /// If `weights` is a variable, the network's outputs can be differentiated with respect to it.
    /// Bind again after changing it.
    fn bind(&self, weights: &Tensor) -> Result<Box<dyn Network<Self::Token>>>;

    /// Like [`bind`](Self::bind), but the network leaves out the softmax, as Q-learning needs: its
    /// outputs are those of [`Output::raw`]. Ours can do this; one that does not say how refuses.
    fn bind_raw(&self, _weights: &Tensor) -> Result<Box<dyn Network<Self::Token>>> {
        candle_core::bail!("this network gives no raw outputs")
    }
}

impl<P: Policy + ?Sized> Policy for Box<P> {
    type Token = P::Token;

    fn layout(&self) -> &Layout {
        (**self).layout()
    }

    fn bind(&self, weights: &Tensor) -> Result<Box<dyn Network<Self::Token>>> {
        (**self).bind(weights)
    }

    fn bind_raw(&self, weights: &Tensor) -> Result<Box<dyn Network<Self::Token>>> {
        (**self).bind_raw(weights)
    }
}

/// A [`Policy`] with its weights.
pub trait Network<T>: Send + Sync {
    /// Evaluates at least one state.
    fn forward(&self, states: &States<T>) -> Result<Output>;

    /// How many states to give [`forward`](Self::forward) at once, one such chunk to a thread.
    fn chunk_size(&self) -> usize {
        256
    }

    /// Whether chunks should be spread over the threads. A GPU takes them one after another, for
    /// one chunk fills it, and several would need several times the memory.
    fn runs_on_threads(&self) -> bool {
        true
    }

    /// Our transformer on a GPU has this quicker way to run. Any other network leaves it out.
    #[cfg(feature = "cuda")]
    fn resident(&self) -> Option<&dyn super::cuda::Resident<States<T>>> {
        None
    }

    /// The gradient of the sum of `loss` over the chunks, taken in order. `weights` is the
    /// variable that the network was bound to, and `loss` gets a chunk's position and its output.
    ///
    /// A network need only replace this if it has a quicker way to add gradients up.
    fn gradient(
        &self,
        weights: &Tensor,
        chunks: &[States<T>],
        loss: &mut dyn FnMut(usize, Output) -> Result<Tensor>,
    ) -> Result<Tensor> {
        let mut gradients = chunks
            .iter()
            .enumerate()
            .map(|(index, states)| gradient_of(&loss(index, self.forward(states)?)?, weights));
        let first = gradients.next().unwrap_or_else(|| weights.zeros_like());
        gradients.try_fold(first?, |sum, gradient| sum + gradient?)
    }
}

/// The gradient of the scalar `loss` with respect to `variable`.
pub(crate) fn gradient_of(loss: &Tensor, variable: &Tensor) -> Result<Tensor> {
    let gradient = loss.backward()?.remove(variable).map(|gradient| gradient.detach());
    gradient.ok_or_else(|| candle_core::Error::msg("the loss does not depend on the network"))
}

/// The floats of a vector at these places, of which none comes twice.
pub(crate) fn pick(from: &Tensor, places: Vec<u32>) -> Result<Tensor> {
    #[cfg(feature = "cuda")]
    if from.device().is_cuda() {
        return super::cuda::pick(from, &places);
    }
    from.index_select(&Tensor::new(places, from.device())?, 0)
}

/// How many states make a chunk of Candle's own operations: `most`, or as many as fit in a budget of memory when each needs
/// `floats`. That is 2 GiB on a GPU, and 256 MiB for each of the processor's threads.
pub(super) fn chunk_within_memory(device: &Device, floats: usize, most: usize) -> usize {
    let budget = if device.is_cpu() { 1 << 26 } else { 1 << 29 };
    (budget / floats).clamp(1, most)
}

/// Observations and their legal actions.
#[derive(Clone, Debug)]
pub struct States<T> {
    observation_len: usize,
    observations: Vec<T>,
    legal: Vec<Action>,
    /// Where each state's actions begin in `legal`, and then its length.
    offsets: Vec<usize>,
}

impl<T: Copy> States<T> {
    /// No states yet.
    pub fn new(observation_len: usize) -> Self {
        Self { observation_len, observations: Vec::new(), legal: Vec::new(), offsets: vec![0] }
    }

    /// Adds a state. `legal` increases, and may be empty when only the value is wanted.
    ///
    /// # Panics
    /// If the observation has the wrong length.
    pub fn push(&mut self, observation: &[T], legal: &[Action]) {
        assert_eq!(observation.len(), self.observation_len, "observations have one length");
        self.observations.extend_from_slice(observation);
        self.legal.extend_from_slice(legal);
        self.offsets.push(self.legal.len());
    }

    /// Removes all states, and keeps the memory.
    pub fn clear(&mut self) {
        self.observations.clear();
        self.legal.clear();
        self.offsets.truncate(1);
    }

    /// A copy of these states, in this order.
    pub fn select(&self, states: impl IntoIterator<Item = usize>) -> Self {
        let mut selected = Self::new(self.observation_len);
        states
            .into_iter()
            .for_each(|state| selected.push(self.observation(state), self.legal(state)));
        selected
    }

    /// The number of states.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All observations, one after another.
    pub fn observations(&self) -> &[T] {
        &self.observations
    }

    /// The observation of one state.
    pub fn observation(&self, state: usize) -> &[T] {
        &self.observations[state * self.observation_len..][..self.observation_len]
    }

    /// The legal actions of one state.
    pub fn legal(&self, state: usize) -> &[Action] {
        &self.legal[self.span(state)]
    }

    /// Where the actions of one state lie in [`Output::log_probs`].
    pub fn span(&self, state: usize) -> Range<usize> {
        self.offsets[state]..self.offsets[state + 1]
    }

    /// The number of legal actions in all states together.
    pub fn total_legal(&self) -> usize {
        self.legal.len()
    }

    /// Where each legal action lies in a table of `[states, actions]`.
    fn places(&self, actions: usize) -> Result<Vec<u32>> {
        if let Some(action) = self.legal.iter().find(|&&action| usize::from(action) >= actions) {
            candle_core::bail!("action {action} is legal, but there are {actions} logits");
        }
        let of = |state| self.legal(state).iter().map(move |&it| state * actions + usize::from(it));
        Ok((0..self.len()).flat_map(of).map(|place| place as u32).collect())
    }

    /// Makes room for so many more states and actions, if there is the memory.
    pub(crate) fn try_reserve(&mut self, states: usize, actions: usize) -> bool {
        self.observations.try_reserve(states * self.observation_len).is_ok()
            && self.offsets.try_reserve(states).is_ok()
            && self.legal.try_reserve(actions).is_ok()
    }

    /// Evaluates the states from `first` on, in chunks, and appends to `found`.
    pub fn evaluate(
        &self,
        network: &dyn Network<T>,
        first: usize,
        found: &mut Evaluation,
    ) -> Result<()>
    where
        T: Sync,
    {
        use rayon::prelude::*;
        let chunks = (first..self.len()).into_par_iter().step_by(network.chunk_size());
        let chunks = chunks.with_min_len(if network.runs_on_threads() { 1 } else { usize::MAX });
        let outputs = chunks.map(|start| {
            let end = self.len().min(start + network.chunk_size());
            let output = network.forward(&self.select(start..end))?;
            Ok((output.log_probs.to_vec1::<f32>()?, output.values.to_vec1::<f32>()?))
        });
        for (log_probs, values) in outputs.collect::<Result<Vec<_>>>()? {
            found.log_probs.extend(log_probs);
            found.values.extend(values);
        }
        Ok(())
    }
}

impl States<i8> {
    /// What an environment with these rules shows in each of these states.
    pub fn observed<S: Position>(
        rules: &Rules<S>,
        all: impl IntoIterator<Item = impl Borrow<S>>,
    ) -> Self {
        let (mut observation, mut legal) = (vec![0; rules.observation_len()], LegalList::default());
        let mut states = Self::new(observation.len());
        for state in all {
            rules.observe(state.borrow(), &mut observation);
            rules.list_legal(state.borrow(), &mut legal);
            states.push(&observation, legal.as_slice());
        }
        states
    }
}

/// What a [`Network`] makes of some [`States`].
#[derive(Clone, Debug)]
pub struct Output {
    /// `[total_legal]`: the log-probability of each legal action, state after state.
    pub log_probs: Tensor,
    /// `[states]`: the entropy of each distribution, and 0 where no action is legal.
    pub entropies: Tensor,
    /// `[states]`: the value of each state.
    pub values: Tensor,
}

/// The log-probabilities and values of an [`Output`], in the host's memory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Evaluation {
    /// See [`Output::log_probs`].
    pub log_probs: Vec<f32>,
    /// See [`Output::values`].
    pub values: Vec<f32>,
}

/// What a network's last layer goes through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    Softmax,
    Raw,
}

impl Head {
    pub fn output(self, logits: &Tensor, values: Tensor, states: &States<i8>) -> Result<Output> {
        match self {
            Self::Softmax => Output::from_logits(logits, values, states),
            Self::Raw => Output::raw(logits, values, states),
        }
    }
}

impl Output {
    /// Masks `logits`, which is `[states, actions]`, to the legal actions and normalises it.
    pub fn from_logits<T: Copy>(
        logits: &Tensor,
        values: Tensor,
        states: &States<T>,
    ) -> Result<Self> {
        let (device, picks) = (logits.device(), states.places(logits.dim(1)?)?);
        let mut mask = vec![0u8; logits.elem_count()];
        picks.iter().for_each(|&place| mask[place as usize] = 1);
        let mask = Tensor::from_vec(mask, logits.shape(), device)?;
        // Finite, so that a state with no legal action gives no NaN.
        let never = Tensor::new(-1e30f32, device)?.broadcast_as(logits.shape())?;
        let log_probs = candle_nn::ops::log_softmax(&mask.where_cond(logits, &never)?, D::Minus1)?;
        let surprise = mask.where_cond(&log_probs.neg()?, &log_probs.zeros_like()?)?;
        let entropies = (log_probs.exp()? * surprise)?.sum(D::Minus1)?;
        Ok(Self { log_probs: pick(&log_probs.flatten_all()?, picks)?, entropies, values })
    }

    /// The legal ones of `logits` as they are, in place of log-probabilities, and no entropy.
    pub fn raw<T: Copy>(logits: &Tensor, values: Tensor, states: &States<T>) -> Result<Self> {
        let log_probs = pick(&logits.flatten_all()?, states.places(logits.dim(1)?)?)?;
        Ok(Self { log_probs, entropies: values.zeros_like()?, values })
    }
}
