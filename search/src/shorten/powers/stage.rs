//! How far a path has come, which decides what its end is ranked against, and how.
//!
//! The numbers were chosen on hard rows of `ac19`.

use super::agenda::Key;
use super::estimate::{cancelling, least, roughly};
use super::pair::{Pair, scramble};

/// The most letters `t` in the shorter and in the longer ring, while a rule is looked for.
const EXPLORED: [usize; 2] = [6, 12];

/// With so few letters `t` left, states that differ by a small twist count as one.
const FEW: u8 = 9;

/// A shorter run is no obstacle.
const SHORTEST_RUN: u32 = 16;

/// A run is crossed in about so many moves, and one `a`, once a word that holds it has a name.
const NAMED: u32 = 14;

/// The three stages of a long proof.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stage {
    /// It looks for a rule that can cancel the other ring's letters `t`, or for a cheaper one. The
    /// `promise` is the estimate with the last that it met.
    Exploring { promise: u16 },
    /// It has one, and so many `t` are `left`. Each pair that goes doubles a run, so the last few are
    /// better left. Crossing the longest run takes `run` moves.
    Cancelling { promise: u16, run: u16, left: u8 },
    /// It has changed the rule at such a state. Most steps from there are cheap, but some cross the
    /// run: one does if three `t` were left, and three if five were.
    Finishing { run: u16, left: u8, crossings: u8 },
}

/// What one search prefers. No setting is best for every row, so each search draws its own.
#[derive(Clone, Copy)]
pub(super) struct Taste {
    /// Whether long words will be named.
    is_stable: bool,
    /// In tenths, how much a promise counts.
    hope: u32,
    /// The power of their letters `t` by which states wait while a rule is looked for.
    steepness: u32,
    /// The turns of that stage for each turn of another. The others need only so many.
    curiosity: u64,
}

/// A state at its stage.
pub(super) struct Arrival {
    pub stage: Stage,
    /// What the step to it is charged.
    pub moves: u32,
    pub estimate: u32,
}

impl Taste {
    /// For a search of so many `nodes`.
    pub fn new(seed: u64, nodes: usize, is_stable: bool) -> Self {
        let draw = |what, range| (scramble(seed, what) % range) as u32;
        let curiosity = (1 + nodes as u64 / 25_000).min(6);
        Self { is_stable, hope: 3 + draw(0, 7), steepness: 1 + draw(1, 3), curiosity }
    }

    /// The most letters `t` with which the rule is given up.
    fn most_left(self) -> u8 {
        if self.is_stable { 7 } else { 5 }
    }

    /// Whether a step from `pair`, at this `stage`, may lead to rings with so many letters `t`.
    #[inline]
    pub fn admits(self, stage: Stage, pair: &Pair, [a, b]: [usize; 2]) -> bool {
        let (short, long, now) = (a.min(b), a.max(b), pair.shape()[1]);
        let longest = match stage {
            Stage::Cancelling { left, .. } if left <= self.most_left() => usize::from(left) + 1,
            Stage::Finishing { left, .. } => now.max(usize::from(left) + 1),
            _ => EXPLORED[1],
        };
        short <= 2 && long <= now || short <= EXPLORED[0] && long <= longest
    }

    /// What comes of a step of so many `moves` from this `stage` to `pair`, if it is worth making.
    /// `unit` is the length of `a`.
    #[inline(always)]
    pub fn arrive(self, stage: Stage, moves: u32, pair: &Pair, unit: u32) -> Option<Arrival> {
        let ([short, long], rough) = (pair.shape(), roughly(pair, unit));
        let narrow = |moves: u32| moves.min(u16::MAX.into()) as u16;
        let (run, left, crossings) = match stage {
            Stage::Finishing { run, left, crossings } => (run, left, crossings),
            _ if let Some(rest) = cancelling(pair, unit, self.is_stable) => {
                let (estimate, run) = (rough + rest, (pair.longest_run() * unit).max(SHORTEST_RUN));
                let (promise, run, left) = (narrow(estimate), narrow(run), long as u8);
                return Some(Arrival {
                    stage: Stage::Cancelling { promise, run, left },
                    moves,
                    estimate,
                });
            }
            Stage::Cancelling { run, left, .. } if left <= self.most_left() => (run, left, 0),
            _ if short <= 1 => (u16::MAX, 0, 0),
            Stage::Exploring { promise } | Stage::Cancelling { promise, .. } => {
                let estimate = rough + self.hope * u32::from(promise) / 10;
                return Some(Arrival { stage: Stage::Exploring { promise }, moves, estimate });
            }
        };
        let (each, needed) = (u32::from(run), (1 << (left / 2)) - 1);
        let crossed = (moves + each / 4) / each;
        let crossings = (u32::from(crossings) + crossed).min(15);
        // A crossing is too dear for anything but progress.
        let is_astray = crossings > needed || crossings > 0 && short + long > usize::from(left) + 3;
        if is_astray && short > 1 {
            return None;
        }
        let is_named = self.is_stable && short > 0 && crossed > 0;
        let ahead = if self.is_stable { 0 } else { needed.saturating_sub(crossings) * each };
        Some(Arrival {
            stage: Stage::Finishing { run, left, crossings: crossings as u8 },
            moves: if is_named { moves.min(crossed * (NAMED + unit)) } else { moves },
            estimate: ahead + rough / 5 + least(pair) / 2,
        })
    }

    /// The bucket of `pair` at this `stage`.
    #[inline]
    pub fn key(self, stage: Stage, pair: &Pair) -> Key {
        let [short, long] = pair.shape().map(|it| it as u8);
        match stage {
            Stage::Exploring { .. } => {
                let size = u64::from(short + long).max(4).pow(self.steepness);
                let waits = [2, u64::from(short).max(2).pow(3) * size];
                Key { team: 0, name: [short, long, 0, 0], waits }
            }
            Stage::Cancelling { .. } => {
                Key { team: 1, name: [short, long, 0, 0], waits: [2 * self.curiosity, 1] }
            }
            Stage::Finishing { left, crossings, .. } => {
                let patience = match left {
                    0 => 8,
                    3 => 1,
                    _ => 2,
                };
                let waits = [3 * self.curiosity, patience * u64::from(1 + crossings)];
                Key { team: 2, name: [short, long, left, crossings], waits }
            }
        }
    }
}

impl Stage {
    /// Of a path that has met no rule.
    pub const FIRST: Self = Self::Exploring { promise: 600 };

    /// The stage from which a change of frame is made.
    pub fn elsewhere(self) -> Self {
        match self {
            Self::Cancelling { promise, .. } => Self::Exploring { promise },
            _ => self,
        }
    }

    /// The same, having seen that the state is at the `other` stage in another frame.
    pub fn promising(self, other: Self) -> Self {
        match (self, other) {
            (Self::Exploring { promise }, Self::Cancelling { promise: other, .. }) => {
                Self::Exploring { promise: promise.min(other) }
            }
            _ => self,
        }
    }

    /// Near the end, only a twist of about so many moves makes another problem.
    pub fn grain(self) -> Option<u16> {
        match self {
            Self::Cancelling { run, left: ..=FEW, .. } | Self::Finishing { run, .. } => Some(run),
            _ => None,
        }
    }

    /// How many moves later than the first a state may come, when the two differ only by rotation.
    pub fn lateness(self) -> i64 {
        match self {
            _ if self.grain().is_some() => -1,
            Self::Cancelling { .. } => 3,
            _ => 0,
        }
    }
}
