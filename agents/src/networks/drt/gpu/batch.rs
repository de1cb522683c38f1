//! The inputs of a pass, packed and on the device: all that the network copies there.
//!
//! A state has hundreds of actions and a few dozen letters. So where every seam is legal, as under
//! the paper's rules, only the letters are sent, and the device lists the actions.

use acgym_env::vector::Action;
use candle_core::Result;
use rayon::prelude::*;

use crate::networks::cuda::{Buffer, Card, Grid, Span, launch};
use crate::networks::drt::architecture::{ActionGrid, Architecture, each_ring};
use crate::networks::lookahead::changes;
use crate::networks::policy::States;

/// One relator of every state, with no padding: see `Ring` in `actions.cu`.
pub(super) struct Ring {
    pub rows: usize,
    pub letters: Buffer,
    pub starts: Span,
    pub owners: Buffer,
    pub positions: Buffer,
    pub lasts: Buffer,
}

pub(super) struct Batch {
    pub states: usize,
    pub rings: [Ring; 2],
    /// The legal actions, coded as `action.cuh` says.
    pub actions: Buffer,
    pub action_starts: Span,
    /// The memory of all the starts.
    _starts: Buffer,
}

/// A state that has been checked.
struct Checked {
    lengths: [usize; 2],
    /// Nothing if the device can list its actions. Else, with lookahead, what each does to the length.
    sent: Option<Vec<i8>>,
}

impl Batch {
    /// Checks the chosen states, for the kernels trust every index in them.
    pub fn upload(
        card: &'static Card,
        architecture: &Architecture,
        states: &States<i8>,
        chosen: &[usize],
    ) -> Result<Self> {
        if chosen.is_empty() {
            candle_core::bail!("there are no states to evaluate");
        }
        let checked = chosen.par_iter().with_min_len(64).map(|&it| check(architecture, states, it));
        let checked: Vec<Checked> = checked.collect::<Result<_>>()?;

        let (mut letters, mut given, mut changes) = ([vec![], vec![]], vec![], vec![]);
        // Where each state's items begin: in each ring, among the actions, and among those that are sent.
        let (mut starts, mut actions) = ([(); 4].map(|()| vec![0]), 0);
        for (&state, Checked { lengths, sent }) in chosen.iter().zip(checked) {
            let rings = states.observation(state).chunks(architecture.max_length);
            for ((letters, ring), len) in letters.iter_mut().zip(rings).zip(lengths) {
                letters.extend(ring[..len].iter().map(|&token| token + 2));
            }
            if let Some(own) = sent {
                given.extend_from_slice(states.legal(state));
                changes.extend(own);
            }
            actions += states.legal(state).len();
            let ends = [letters[0].len(), letters[1].len(), actions, given.len()];
            for (starts, end) in starts.iter_mut().zip(ends) {
                starts.push(i32::try_from(end)?);
            }
        }

        let (memory, count) = (&card.memory, chosen.len());
        let all_starts = memory.upload(&starts.concat())?;
        let starts =
            [0, 1, 2, 3].map(|at| all_starts.slice(at * (count + 1)..(at + 1) * (count + 1)));
        let rings = each_ring(|r| {
            let rows = letters[r].len();
            let bytes = || memory.unfilled(rows.div_ceil(4));
            let (letters, owners) = (memory.upload(&letters[r])?, memory.unfilled(rows)?);
            Ok(Ring {
                rows,
                letters,
                starts: starts[r],
                owners,
                positions: bytes()?,
                lasts: bytes()?,
            })
        })?;
        let given = (!given.is_empty()).then(|| memory.upload(&given)).transpose()?;
        let changes = (!changes.is_empty()).then(|| memory.upload(&changes)).transpose()?;
        let [given, changes] =
            [&given, &changes].map(|it| it.as_deref().copied().unwrap_or_default());
        let [first, second] = rings.each_ref().map(|it| {
            [*it.letters, it.starts, *it.owners, *it.positions, *it.lasts].map(Span::address)
        });
        let (actions, ActionGrid { side, outputs }) =
            (memory.unfilled(actions)?, architecture.grid);
        launch!(card, list_actions, Grid { blocks: [count, 1, 1], threads: 64, shared: 0 };
            &first, &second, starts[3], given, changes, starts[2], actions, side, outputs)?;
        Ok(Self { states: count, rings, actions, action_starts: starts[2], _starts: all_starts })
    }
}

fn check(architecture: &Architecture, states: &States<i8>, state: usize) -> Result<Checked> {
    let Architecture { config, rules, max_length, grid, .. } = architecture;
    let (tokens, legal) = (states.observation(state), states.legal(state));
    let lengths @ [n1, n2] = architecture.lengths_in(tokens)?;
    let rings = [&tokens[..n1], &tokens[*max_length..][..n2]];
    if !config.lookahead && is_every_seam(legal, rings, *grid) {
        return Ok(Checked { lengths, sent: None });
    }
    if !legal.is_sorted_by(|a, b| a < b) {
        candle_core::bail!("the legal actions {legal:?} do not increase");
    }
    let is_outside = |pair: usize| pair / grid.side >= n1.min(grid.side) || pair % grid.side >= n2;
    if let Some(action) = legal.iter().find(|&&it| is_outside(usize::from(it) / grid.outputs)) {
        candle_core::bail!("action {action} lies outside the relators");
    }
    let changes = match config.lookahead {
        true => changes(rules, states, state)?.map(|change| change.letters()).collect(),
        false => Vec::new(),
    };
    Ok(Checked { lengths, sent: Some(changes) })
}

/// Whether `legal` is just what `list_actions` would list. The rules are not asked: those of a
/// plug-in may have the shape of substitutions, and other actions.
fn is_every_seam(mut legal: &[Action], [first, second]: [&[i8]; 2], grid: ActionGrid) -> bool {
    const MOST: usize = 64;
    if grid.outputs != 4 || first.len().max(second.len()) > grid.side.min(MOST) {
        return false;
    }
    // For each token of the first ring, plus 2: its actions, were it the first letter.
    let (mut rows, mut counts) = ([[0; 2 * MOST]; 5], [0; 5]);
    for (k2, &token) in (0..).zip(second) {
        for (row, invert) in [(2 - token, 0), (2 + token, 1)] {
            let (row, action) = (row as usize, 4 * k2 + invert);
            rows[row][counts[row]..][..2].copy_from_slice(&[action, action + 2]);
            counts[row] += 2;
        }
    }
    let matches = |(k1, &token): (usize, &i8)| {
        let (row, offset) = ((token + 2) as usize, (4 * grid.side * k1) as Action);
        // A fold, unlike `all`, has no early exit and so is vectorised.
        legal.split_off(..counts[row]).is_some_and(|own| {
            own.iter().zip(&rows[row]).fold(true, |same, (&a, &b)| same & (a == b + offset))
        })
    };
    first.iter().enumerate().all(matches) && legal.is_empty()
}
