//! The built-in rewards. A length is that of all the relators together.
//!
//! Those that do arithmetic round once, at the end, and so agree to the bit with a formula.

use super::{Reward, Transition};
use crate::Position;

/// The paper's reward: `bonus` when solved, else `−min(length, clip)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClippedLength {
    /// The reward for solving.
    pub bonus: f32,
    /// The most that one step can cost.
    pub clip: f32,
}

impl<S: Position> Reward<S> for ClippedLength {
    fn reward(&self, step: &Transition<'_, S>) -> f32 {
        Length { bonus: self.bonus }.reward(step).max(-self.clip)
    }
}

/// `bonus` when solved, else `−length`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Length {
    /// The reward for solving.
    pub bonus: f32,
}

impl<S: Position> Reward<S> for Length {
    fn reward(&self, step: &Transition<'_, S>) -> f32 {
        if step.is_solved() { self.bonus } else { -(step.length_after() as f32) }
    }
}

/// `bonus` when solved, else 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sparse {
    /// The reward for solving.
    pub bonus: f32,
}

impl<S: Position> Reward<S> for Sparse {
    fn reward(&self, step: &Transition<'_, S>) -> f32 {
        if step.is_solved() { self.bonus } else { 0.0 }
    }
}

/// [`Sparse`] plus the shaping term `discount·Φ(after) − Φ(before)`, where the potential
/// `Φ` is `2 − length`, or with stable moves `−length`, and zero at any goal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LengthChange {
    /// The reward for solving.
    pub bonus: f64,
    /// The `γ` of the shaping term.
    pub discount: f64,
}

impl<S: Position> Reward<S> for LengthChange {
    fn reward(&self, step: &Transition<'_, S>) -> f32 {
        let [before, after] = [step.length_before(), step.length_after()]
            .map(|length| S::GOAL_LENGTH as f64 - length as f64);
        ((if step.is_solved() { self.bonus } else { self.discount * after }) - before) as f32
    }
}

/// The paper's automorphic reward: `bonus` as soon as a relator is primitive, which ends the
/// episode, and until then minus the sum of the relators' automorphic numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Automorphic {
    /// The reward for solving.
    pub bonus: f32,
}

impl Reward for Automorphic {
    fn reward(&self, step: &Transition<'_>) -> f32 {
        if step.is_solved() {
            return self.bonus;
        }
        let [r1, r2] = step.after().cyclically_reduced().relators;
        -((r1.automorphic_number() + r2.automorphic_number()) as f32)
    }

    fn ends_at_primitive(&self) -> bool {
        true
    }
}

/// [`Sparse`], less the step's [elementary moves](Transition::moves). A step that makes none costs
/// 1, or it would be free to wait.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moves {
    /// The reward for solving.
    pub bonus: f64,
}

impl<S: Position> Reward<S> for Moves {
    fn reward(&self, step: &Transition<'_, S>) -> f32 {
        let cost = step.moves().unwrap_or(0).max(1) as f64;
        (self.bonus * f64::from(step.is_solved()) - cost) as f32
    }

    fn counts_moves(&self) -> bool {
        true
    }
}

/// Any reward, less a penalty for steps that go nowhere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Penalised<R> {
    /// The reward before penalties.
    pub base: R,
    /// Subtracted when [`Transition::is_cycle`].
    pub cycle: f32,
    /// Subtracted when [`Transition::is_noop`].
    pub noop: f32,
}

impl<S: Position, R: Reward<S>> Reward<S> for Penalised<R> {
    fn reward(&self, step: &Transition<'_, S>) -> f32 {
        let penalty = if step.is_noop() {
            self.noop
        } else if self.cycle != 0.0 && step.is_cycle() {
            self.cycle
        } else {
            0.0
        };
        self.base.reward(step) - penalty
    }

    fn ends_at_primitive(&self) -> bool {
        self.base.ends_at_primitive()
    }

    fn counts_moves(&self) -> bool {
        self.base.counts_moves()
    }
}
