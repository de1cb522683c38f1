//! Proofs as people read them: step by step, under a verdict.

use std::fmt::Write;

use acgym_env::{Balanced, Operation, Proof, ProofKind, StableMove};
use acgym_search::Outcome;

use crate::counted;

/// One step of a proof: a multiplication, with the moves that prepare it and tidy up after it.
pub struct Step<'a> {
    /// From 1. The moves that are left after the last substitution have none.
    pub number: Option<usize>,
    pub moves: &'a [StableMove],
    pub after: &'a Balanced,
}

/// Visits each step of a proof that has this many substitutions.
pub fn for_each_step(
    start: &Balanced,
    mut moves: &[StableMove],
    steps: usize,
    mut visit: impl FnMut(Step<'_>),
) {
    let mut at = start.clone();
    for number in 1.. {
        let (number, mut taken) = match moves.iter().position(is_product) {
            _ if moves.is_empty() => break,
            Some(index) if number <= steps => (Some(number), index + 1),
            _ => (None, moves.len()),
        };
        moves[..taken].iter().for_each(|&step| _ = at.apply(step));
        while let Some(&step) = moves.get(taken).filter(|&&step| reduces(step, &at)) {
            at.apply(step);
            taken += 1;
        }
        visit(Step { number, moves: moves.split_off(..taken).unwrap_or_default(), after: &at });
    }
}

pub fn is_product(step: &StableMove) -> bool {
    matches!(step.operation(), Operation::Multiply { .. })
}

/// Whether `step` strips a letter from both ends of a relator.
fn reduces(step: StableMove, at: &Balanced) -> bool {
    let Operation::Conjugate { relator, by } = step.operation() else { return false };
    matches!(at.relator(relator), &[first, .., last] if first == -by && last == by)
}

/// Such as "solved in 2 steps and 9 moves".
pub fn verdict(outcome: &Outcome, proof: &Proof) -> String {
    let how = if proof.kind() == ProofKind::Stable { "solved stably" } else { "solved" };
    let steps = counted(outcome.steps.unwrap_or(0), "step", "steps");
    let note = if outcome.memory_limited { ", cut short by the memory limit" } else { "" };
    format!("{how} in {steps} and {}{note}", counted(proof.moves().len(), "move", "moves"))
}

/// The numbers of the moves.
pub fn ids(moves: &[StableMove], separator: &str) -> String {
    let mut text = String::new();
    for step in moves {
        let separator = if text.is_empty() { "" } else { separator };
        write!(text, "{separator}{}", step.id()).expect("a string takes any text");
    }
    text
}
