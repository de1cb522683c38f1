//! Proofs for people to look at: as text, as a page for a browser, and as LaTeX.

pub(super) mod html;
pub(super) mod latex;
pub(super) mod text;

use acgym_env::{Balanced, Operation, Proof, ProofKind, StableMove};

use super::counted;
use acgym_search::Outcome;

/// One step of a proof: a multiplication, with the moves that prepare it and tidy up after it.
struct Step<'a> {
    /// From 1. The moves that are left after the last substitution have none.
    number: Option<usize>,
    moves: &'a [StableMove],
    after: &'a Balanced,
}

/// Visits each step of a proof that has this many substitutions.
fn for_each_step(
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

fn is_product(step: &StableMove) -> bool {
    matches!(step.operation(), Operation::Multiply { .. })
}

/// Whether `step` strips a letter from both ends of a relator.
fn reduces(step: StableMove, at: &Balanced) -> bool {
    let Operation::Conjugate { relator, by } = step.operation() else { return false };
    matches!(at.relator(relator), &[first, .., last] if first == -by && last == by)
}

/// Such as "solved in 2 steps and 9 moves".
fn verdict(answer: &Outcome, proof: &Proof) -> String {
    let how = if proof.kind() == ProofKind::Stable { "solved stably" } else { "solved" };
    let steps = counted(answer.steps.unwrap_or(0), "step", "steps");
    let note = if answer.memory_limited { ", cut short by the memory limit" } else { "" };
    format!("{how} in {steps} and {}{note}", counted(proof.moves().len(), "move", "moves"))
}
