//! The whole network as one Candle custom op on the CPU kernels, whose backward is a second op.
//!
//! Only real tokens are computed, packed state after state, and only legal pairs are scored. A
//! chunk's activations stay in a workspace that the op owns, and that goes back to a pool when the
//! graph is dropped.

mod pass;
mod plan;
mod tile;
mod trunk;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use candle_core::{CpuStorage, CustomOp1, Layout, Result, Shape, Tensor, Var};

use self::pass::Workspace;
use self::plan::{Packed, Plan};
use super::architecture::Architecture;
use crate::networks::kernels::{Bf16, InstructionSet, Matrix, with_isa};
use crate::networks::policy::{Head, Network, Output, States, gradient_of};

/// With more, the tapes fall out of the caches; with fewer, Candle's cost for each op shows.
const STATES_PER_CHUNK: usize = 12;

/// What one network's bindings to any weights share.
pub(super) struct Engine {
    plan: Plan,
    workspaces: Mutex<Vec<Workspace>>,
}

impl Engine {
    pub fn new(architecture: Arc<Architecture>, set: InstructionSet, bf16: Option<Bf16>) -> Self {
        Self { plan: Plan::new(architecture, set, bf16), workspaces: Mutex::default() }
    }
}

pub(super) struct Tuned {
    engine: Arc<Engine>,
    weights: Tensor,
    packed: Arc<Packed>,
    head: Head,
}

impl Tuned {
    pub fn new(engine: Arc<Engine>, weights: &Tensor, head: Head) -> Result<Self> {
        let packed = Arc::new(engine.plan.pack(&weights.to_vec1()?, weights.track_op()));
        Ok(Self { engine, weights: weights.clone(), packed, head })
    }

    /// The op for these states, with a workspace from the pool.
    fn op(&self, states: &States<i8>) -> Result<Forward> {
        let mut workspace = lock(&self.engine.workspaces).pop().unwrap_or_default();
        workspace.load(&self.engine.plan, states, self.head)?;
        Ok(Forward {
            engine: self.engine.clone(),
            packed: self.packed.clone(),
            differentiable: self.weights.track_op(),
            workspace: Mutex::new(workspace),
        })
    }
}

/// The parts of what [`Forward`] gives.
fn split(all: &Tensor, states: &States<i8>) -> Result<Output> {
    let (actions, count) = (states.total_legal(), states.len());
    Ok(Output {
        log_probs: all.narrow(0, 0, actions)?,
        entropies: all.narrow(0, actions, count)?,
        values: all.narrow(0, actions + count, count)?,
    })
}

impl Network<i8> for Tuned {
    fn forward(&self, states: &States<i8>) -> Result<Output> {
        split(&self.weights.apply_op1(self.op(states)?)?, states)
    }

    /// Cuts each chunk's graph at the op, so that all chunks add to one packed gradient. Through
    /// Candle, each would make and add several copies the size of all the weights.
    fn gradient(
        &self,
        weights: &Tensor,
        chunks: &[States<i8>],
        loss: &mut dyn FnMut(usize, Output) -> Result<Tensor>,
    ) -> Result<Tensor> {
        if weights.id() != self.weights.id() || !weights.track_op() {
            candle_core::bail!("the network is not bound to this variable");
        }
        let mut gradients = self.packed.zeros();
        for (index, states) in chunks.iter().enumerate() {
            let op = self.op(states)?;
            let all = Var::from_tensor(&weights.apply_op1_no_bwd(&op)?)?;
            let d_outputs = gradient_of(&loss(index, split(&all, states)?)?, &all)?;
            op.add_gradients(&d_outputs.to_vec1()?, &mut gradients);
        }
        Tensor::new(self.engine.plan.unpack(&gradients), weights.device())
    }

    fn chunk_size(&self) -> usize {
        STATES_PER_CHUNK
    }
}

/// A workspace is rewritten by each use, so a panic elsewhere cannot leave it in a harmful state.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From the flat weights to the log-probabilities, entropies and values, one after another.
struct Forward {
    engine: Arc<Engine>,
    packed: Arc<Packed>,
    differentiable: bool,
    workspace: Mutex<Workspace>,
}

impl Forward {
    fn add_gradients(&self, d_outputs: &[f32], gradients: &mut Matrix) {
        let (plan, packed, mut workspace) =
            (&self.engine.plan, &self.packed, lock(&self.workspace));
        with_isa!(plan.instructions, |simd| workspace
            .backward(simd, plan, packed, d_outputs, gradients));
    }
}

impl CustomOp1 for Forward {
    fn name(&self) -> &'static str {
        "drt-forward"
    }

    /// The argument has been read already: `packed` holds it in the kernels' order.
    fn cpu_fwd(&self, _weights: &CpuStorage, _: &Layout) -> Result<(CpuStorage, Shape)> {
        let mut workspace = lock(&self.workspace);
        Ok(vector(with_isa!(self.engine.plan.instructions, |simd| {
            workspace.forward(simd, &self.engine.plan, &self.packed, self.differentiable).to_vec()
        })))
    }

    fn bwd(&self, _weights: &Tensor, _: &Tensor, d_outputs: &Tensor) -> Result<Option<Tensor>> {
        d_outputs.contiguous()?.apply_op1_no_bwd(&Backward(self)).map(Some)
    }
}

impl Drop for Forward {
    fn drop(&mut self) {
        lock(&self.engine.workspaces).push(std::mem::take(&mut lock(&self.workspace)));
    }
}

/// From the gradient of [`Forward`]'s result to that of the flat weights.
struct Backward<'a>(&'a Forward);

impl CustomOp1 for Backward<'_> {
    fn name(&self) -> &'static str {
        "drt-backward"
    }

    fn cpu_fwd(&self, d_outputs: &CpuStorage, layout: &Layout) -> Result<(CpuStorage, Shape)> {
        let d_outputs =
            &d_outputs.as_slice()?[layout.start_offset()..][..layout.shape().elem_count()];
        let mut gradients = self.0.packed.zeros();
        self.0.add_gradients(d_outputs, &mut gradients);
        Ok(vector(self.0.engine.plan.unpack(&gradients)))
    }
}

fn vector(floats: Vec<f32>) -> (CpuStorage, Shape) {
    let shape = Shape::from(floats.len());
    (CpuStorage::F32(floats), shape)
}
