//! A few states, packed for the kernels: small enough to pass through all layers in cache.

use std::ops::Range;

use candle_core::{Error, Result};

use super::plan::Plan;
use crate::networks::kernels::lookahead_head::Candidate;
use crate::networks::kernels::pair_head::Pair;
use crate::networks::lookahead::changes;
use crate::networks::policy::States;

/// A tile is full once it has this many tokens.
const TOKENS_PER_TILE: usize = 256;

#[derive(Default)]
pub(super) struct Tile {
    /// Its part of the chunk's states.
    pub states: Range<usize>,
    /// Its part of the chunk's legal actions.
    pub actions: Range<usize>,
    /// For each ring, the embedding row of every real token.
    pub tokens: [Vec<u8>; 2],
    /// For each ring, the tokens of each state.
    pub spans: [Vec<Range<usize>>; 2],
    /// Its legal actions: in pairs, or with lookahead one by one.
    pub pairs: Vec<Pair>,
    pub candidates: Vec<Candidate>,
}

impl Tile {
    /// Takes states from `first` on until the tile is full.
    pub fn load(
        &mut self,
        plan: &Plan,
        states: &States<i8>,
        lengths: &[[usize; 2]],
        first: usize,
    ) -> Result<()> {
        self.tokens.iter_mut().for_each(Vec::clear);
        self.spans.iter_mut().for_each(Vec::clear);
        self.pairs.clear();
        self.candidates.clear();
        let mut state = first;
        while state < states.len() && self.tokens[0].len() + self.tokens[1].len() < TOKENS_PER_TILE
        {
            let starts = self.tokens.each_ref().map(Vec::len);
            let rings = states.observation(state).chunks_exact(plan.architecture.max_length);
            for (ring, tokens) in rings.enumerate() {
                self.tokens[ring]
                    .extend(tokens[..lengths[state][ring]].iter().map(|&t| (t + 2) as u8));
                self.spans[ring].push(starts[ring]..self.tokens[ring].len());
            }

            let locate = |action: &u16| match plan.actions.get(usize::from(*action)) {
                Some(&[k1, k2, output])
                    if usize::from(k1) < lengths[state][0]
                        && usize::from(k2) < lengths[state][1] =>
                {
                    Some((
                        [starts[0] as u16 + u16::from(k1), starts[1] as u16 + u16::from(k2)],
                        output,
                    ))
                }
                _ => None,
            };
            let missing = |action: &u16| {
                let tokens = states.observation(state);
                Error::msg(format!("action {action} does not exist in {tokens:?}"))
            };
            let mut legal = states.legal(state);
            if plan.lookahead_head.is_some() {
                let changes = changes(&plan.architecture.rules, states, state)?;
                for (action, change) in std::mem::take(&mut legal).iter().zip(changes) {
                    let (tokens, output) = locate(action).ok_or_else(|| missing(action))?;
                    let (row, prior) = (change.row(), change.prior());
                    self.candidates.push(Candidate { tokens, output, row, prior });
                }
            }
            while let [action, rest @ ..] = legal {
                let (tokens, output) = locate(action).ok_or_else(|| missing(action))?;
                let partner = rest.first().and_then(locate).filter(|partner| partner.0 == tokens);
                let outputs = [output, partner.map_or(output, |partner| partner.1)];
                self.pairs.push(Pair { tokens, outputs, lone: partner.is_none() });
                legal = &rest[usize::from(partner.is_some())..];
            }
            state += 1;
        }
        self.states = first..state;
        self.actions = states.span(first).start..states.span(state - 1).end;
        Ok(())
    }
}
