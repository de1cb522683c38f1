//! The inputs of a pass, packed and on the device: all that the network copies there.

use candle_core::cuda::cudarc::driver::CudaSlice;
use candle_core::{CudaDevice, Result};

use crate::networks::drt::{ActionGrid, Architecture};
use crate::networks::policy::States;

/// A list for each state, one after another.
pub(super) struct Packed {
    pub items: CudaSlice<i32>,
    /// Where each state's items begin, and then `len`.
    pub starts: CudaSlice<i32>,
    pub len: usize,
}

pub(super) struct Batch {
    pub states: usize,
    /// Each token's row of the embedding, with no padding.
    pub rings: [Packed; 2],
    /// The legal actions, as [`action_codes`] gives them.
    pub actions: Packed,
}

/// Each action as `k1 << 16 | k2 << 8 | output`, which spares the kernels two divisions.
pub(super) fn action_codes(ActionGrid { side, outputs }: ActionGrid) -> Vec<i32> {
    let code = |action: usize| {
        let (pair, output) = (action / outputs, action % outputs);
        ((pair / side) << 16 | (pair % side) << 8 | output) as i32
    };
    (0..side * side * outputs).map(code).collect()
}

impl Batch {
    /// Checks the states, for the kernels trust every index in them.
    pub fn upload(
        device: &CudaDevice,
        architecture: &Architecture,
        codes: &[i32],
        states: &States<i8>,
    ) -> Result<Self> {
        if states.is_empty() {
            candle_core::bail!("there are no states to evaluate");
        }
        let lengths = architecture.lengths(states)?;
        let ring = |ring: usize| {
            Packed::upload(device, states.len(), |state, items| {
                let tokens = &states.observation(state)[ring * architecture.max_length..];
                items.extend(tokens[..lengths[state][ring]].iter().map(|&t| i32::from(t) + 2));
                Ok(())
            })
        };
        let actions = Packed::upload(device, states.len(), |state, items| {
            let ([n1, n2], legal) = (lengths[state].map(|n| n as i32), states.legal(state));
            if !legal.is_sorted_by(|a, b| a < b) {
                candle_core::bail!("the legal actions {legal:?} do not increase");
            }
            for &action in legal {
                match codes.get(usize::from(action)) {
                    Some(&code) if code >> 16 < n1 && code >> 8 & 0xff < n2 => items.push(code),
                    _ => candle_core::bail!("action {action} lies outside the relators"),
                }
            }
            Ok(())
        })?;
        Ok(Self { states: states.len(), rings: [ring(0)?, ring(1)?], actions })
    }
}

impl Packed {
    fn upload(
        device: &CudaDevice,
        states: usize,
        append: impl Fn(usize, &mut Vec<i32>) -> Result<()>,
    ) -> Result<Self> {
        let (mut items, mut starts) = (Vec::new(), vec![0]);
        for state in 0..states {
            append(state, &mut items)?;
            starts.push(i32::try_from(items.len())?);
        }
        let len = items.len();
        // The driver may refuse an allocation of nothing.
        items.resize(len.max(1), 0);
        Ok(Self { items: device.clone_htod(&items)?, starts: device.clone_htod(&starts)?, len })
    }
}
