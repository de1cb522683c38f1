//! Proofs as people read them: step by step, under a verdict.

use std::fmt::Write;
use std::iter::successors;

use acgym_env::results::{Record, Stop, Verdict};
use acgym_env::{Balanced, Operation, StableMove};

use crate::counted;

/// One step of a proof: a multiplication, with the moves that prepare it and tidy up after it.
pub struct Step<'a> {
    /// From 1. The moves that are left after the last substitution have none.
    pub number: Option<usize>,
    pub moves: &'a [StableMove],
    pub after: &'a Balanced,
}

/// Visits each step of a result's proof, if it has one.
pub fn for_each_step(record: &Record, mut visit: impl FnMut(Step<'_>)) {
    let (mut at, steps) = (record.relators.clone(), record.steps.unwrap_or(0));
    let mut moves = record.moves.as_deref().unwrap_or_default();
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

/// Such as "solved in 2 steps and 9 moves", or why there is no proof.
pub fn verdict(record: &Record) -> String {
    let Some(moves) = &record.moves else {
        return record.reason.map(|stop| stop.to_string()).unwrap_or_default();
    };
    let how = match record {
        Record { to: Some(_), .. } => "joined to the target",
        Record { stable: true, .. } => "solved stably",
        _ => "solved",
    };
    let note = match record {
        Record { interrupted: true, .. } => ", cut short when the search was stopped",
        Record { memory: Some(_), .. } => ", cut short by the memory limit",
        _ => "",
    };
    let steps = counted(record.steps.unwrap_or(0), "step", "steps");
    format!("{how} in {steps} and {}{note}", counted(moves.len(), "move", "moves"))
}

/// The shortest presentation reached, unless no proof can exist.
pub fn nearest(record: &Record) -> Option<&Balanced> {
    record.shortest.as_ref().filter(|_| record.reason != Some(Stop::NotTrivialGroup))
}

/// What has been shown that is no proof, a clause for each thing.
pub fn findings(record: &Record) -> impl Iterator<Item = String> {
    let is_refuted = record.reason == Some(Stop::NotTrivialGroup);
    let why = match (&record.obstruction, record.relators.determinant()) {
        (Some(lists), _) => Some(permutations(lists)),
        (None, Some(it)) if is_refuted => Some(format!("the exponent matrix has determinant {it}")),
        _ => None,
    };
    let untried = "the only way that is tried here goes by the trivial presentation";
    let untried = (is_refuted && record.to.is_some()).then(|| untried.to_owned());
    let group = record.group.map(|verdict| match verdict {
        Verdict::Trivial => {
            "a candidate counterexample: coset enumeration shows the group to be trivial, with no \
             evidence to replay"
        }
        Verdict::Unknown => "whether the group is trivial was not settled",
    });
    let exhausted = record.exhausted.map(|it| it.to_string());
    [why, untried, exhausted, group.map(str::to_owned)].into_iter().flatten()
}

/// An obstruction in cycles, unless it is too large to read.
fn permutations(lists: &[Vec<u32>]) -> String {
    const MOST_POINTS: usize = 200;
    let points = lists.first().map_or(0, Vec::len);
    let opening = "every relator is the identity under";
    if points > MOST_POINTS {
        return format!(
            "{opening} permutations of {points} points, which JSONL and GAP output give"
        );
    }
    let images =
        (1..).zip(lists).map(|(it, list)| format!("{} = {}", Balanced::spell(&[it]), cycles(list)));
    format!("{opening} {}, acting from left to right", Vec::from_iter(images).join(", "))
}

fn cycles(images: &[u32]) -> String {
    let next = |point: &u32| images[*point as usize];
    let cycle = |first: u32| {
        let points = successors(Some(first), |point| Some(next(point)).filter(|&it| it != first));
        let points = Vec::from_iter(points);
        let is_new = points.len() > 1 && points.iter().all(|&point| point >= first);
        is_new.then(|| format!("({})", Vec::from_iter(points.iter().map(u32::to_string)).join(" ")))
    };
    let text: String = (0..images.len() as u32).filter_map(cycle).collect();
    if text.is_empty() { "()".to_owned() } else { text }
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
