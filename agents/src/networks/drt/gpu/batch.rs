//! The inputs of a pass, packed and on the device: all that the network copies there.
//!
//! A state has hundreds of actions and a few dozen letters. So where every seam is legal, as under
//! the paper's rules, only the letters are sent, and the device lists the actions.

use acgym_env::Rules;
use acgym_env::vector::LegalList;
use candle_core::cuda::cudarc::driver::{CudaSlice, CudaView};
use candle_core::{CudaDevice, Error, Result};
use rayon::prelude::*;

use crate::networks::cuda::{ACTIONS, Grid, launch, unfilled};
use crate::networks::drt::{ActionGrid, Architecture};
use crate::networks::lookahead::changes;
use crate::networks::policy::States;

/// A list for each state, one after another.
pub(super) struct Packed<T> {
    pub items: CudaSlice<T>,
    pub len: usize,
}

pub(super) struct Batch {
    pub states: usize,
    /// Each token's row of the embedding, with no padding.
    pub rings: [Packed<u8>; 2],
    /// The legal actions, coded as `action.cuh` says.
    pub actions: Packed<i32>,
    /// Where each state's items begin, and then their number: in each ring, among the actions, and
    /// among those of them that were sent.
    starts: CudaSlice<i32>,
}

/// What is sent of a state's actions.
enum Sent {
    Nothing,
    /// With what each does to the length, if there is lookahead.
    Actions(Vec<i8>),
}

impl Batch {
    /// Checks the states, for the kernels trust every index in them.
    pub fn upload(
        device: &CudaDevice,
        architecture: &Architecture,
        states: &States<i8>,
    ) -> Result<Self> {
        if states.is_empty() {
            candle_core::bail!("there are no states to evaluate");
        }
        let lengths = architecture.lengths(states)?;
        let check =
            |seams: &mut LegalList, state| sent(architecture, states, state, lengths[state], seams);
        let sent =
            (0..states.len()).into_par_iter().with_min_len(64).map_init(LegalList::default, check);
        let sent: Vec<Sent> = sent.collect::<Result<_>>()?;

        let (mut tokens, mut given, mut changes) =
            ([Vec::new(), Vec::new()], Vec::new(), Vec::new());
        let mut starts = [(); 4].map(|()| vec![0]);
        for (state, sent) in sent.into_iter().enumerate() {
            let rings = states.observation(state).chunks(architecture.max_length);
            for ((tokens, ring), len) in tokens.iter_mut().zip(rings).zip(lengths[state]) {
                tokens.extend(ring[..len].iter().map(|&token| (token + 2) as u8));
            }
            if let Sent::Actions(own) = sent {
                given.extend_from_slice(states.legal(state));
                changes.extend(own.into_iter().map(i8::cast_unsigned));
            }
            let ends = [tokens[0].len(), tokens[1].len(), states.span(state).end, given.len()];
            for (starts, end) in starts.iter_mut().zip(ends) {
                starts.push(i32::try_from(end)?);
            }
        }

        let ring = |tokens: &[u8]| {
            Ok::<_, Error>(Packed { items: device.clone_htod(tokens)?, len: tokens.len() })
        };
        let batch = Self {
            states: states.len(),
            rings: [ring(&tokens[0])?, ring(&tokens[1])?],
            actions: Packed {
                items: unfilled(device, states.total_legal())?,
                len: states.total_legal(),
            },
            starts: device.clone_htod(&starts.concat())?,
        };
        let given = (!given.is_empty()).then(|| device.clone_htod(&given)).transpose()?;
        let changes = (!changes.is_empty()).then(|| device.clone_htod(&changes)).transpose()?;
        let ActionGrid { side, outputs } = architecture.grid;
        launch!(device, ACTIONS::list_actions, Grid { blocks: [batch.states, 1, 1], threads: 64, shared: 0 };
            &batch.rings[0].items, &batch.rings[1].items, batch.starts(0), batch.starts(1),
            batch.starts(3), given.as_ref(), changes.as_ref(), batch.action_starts(),
            &batch.actions.items, side, outputs)?;
        Ok(batch)
    }

    /// Where each state's tokens begin in a ring, and then their number.
    pub fn starts(&self, ring: usize) -> CudaView<'_, i32> {
        self.starts.slice(ring * (self.states + 1)..(ring + 1) * (self.states + 1))
    }

    /// The same for its actions.
    pub fn action_starts(&self) -> CudaView<'_, i32> {
        self.starts(2)
    }
}

/// `seams` is a buffer.
fn sent(
    architecture: &Architecture,
    states: &States<i8>,
    state: usize,
    [n1, n2]: [usize; 2],
    seams: &mut LegalList,
) -> Result<Sent> {
    let Architecture { config, rules, grid: ActionGrid { side, outputs }, .. } = architecture;
    let legal = states.legal(state);
    if !config.lookahead
        && lists_every_seam(rules)
        && let Some(relators) = rules.state_of(states.observation(state))
    {
        rules.list_legal(relators, seams);
        if seams.as_slice() == legal {
            return Ok(Sent::Nothing);
        }
    }
    if !legal.is_sorted_by(|a, b| a < b) {
        candle_core::bail!("the legal actions {legal:?} do not increase");
    }
    let is_outside = |pair: usize| pair / side >= n1.min(*side) || pair % side >= n2;
    if let Some(action) = legal.iter().find(|&&action| is_outside(usize::from(action) / outputs)) {
        candle_core::bail!("action {action} lies outside the relators");
    }
    Ok(Sent::Actions(match config.lookahead {
        true => changes(rules, states, state)?.map(|change| change.letters()).collect(),
        false => Vec::new(),
    }))
}

fn lists_every_seam(rules: &Rules) -> bool {
    rules.substitutes()
        && rules.action_count() == 4 * rules.max_length().pow(2)
        && !rules.masks_overflows()
        && !rules.merges_actions()
}
