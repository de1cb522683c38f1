//! A row's line in a submission.

use std::borrow::Cow;

use acgym_env::dataset::Row;
use acgym_env::{CertifyError, ProofKind, challenge, id};
use acgym_search::{Limits, Measure, Outcome, Prover, Shortener};

use crate::formats::steps::ids;

/// The id under which a row is submitted. The challenge poses `ac-1` as `sac-1` for stable proofs.
pub fn id(row: &Row) -> Cow<'_, str> {
    match (challenge::kind_of_id(&row.id), row.kind) {
        (Some(ProofKind::Ordinary), Some(ProofKind::Stable)) => format!("s{}", row.id).into(),
        _ => row.id.as_str().into(),
    }
}

/// A proof, or a comment that says why there is none.
pub fn entry(row: &Row, outcome: &Outcome) -> String {
    let name = id(row);
    let name = id::to_submission(&name);
    match outcome.result.as_ref().map(|proof| (proof, challenge::excess(proof.size()))) {
        Ok((proof, None)) => {
            let note = if outcome.memory_limited { CUT_SHORT } else { "" };
            format!("{name}: [{}]{note}\n", ids(proof.moves(), ", "))
        }
        Ok((_, Some(excess))) => format!("# {name}{WITHHELD}{excess}\n"),
        Err(stop) => format!("# {name}: {stop}\n"),
    }
}

const WITHHELD: &str = ": solved, but the proof is ";

pub const CUT_SHORT: &str = " # cut short by the memory limit";

/// The comments that stand in for proofs which are beyond the limits.
pub fn withheld(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| line.strip_prefix("# ")).filter(|it| it.contains(WITHHELD))
}

/// The outcome with a proof of the kind that its row asks for, shortened within `memory` bytes if it
/// is beyond the challenge's limits. The challenge's problems are all of rank 2.
pub fn fit(row: &Row, outcome: Outcome, memory: usize) -> Result<Outcome, CertifyError> {
    let Ok(proof) = &outcome.result else { return Ok(outcome) };
    let (kind, excess) = (row.kind.unwrap_or(proof.kind()), challenge::excess(proof.size()));
    if kind == proof.kind() && excess.is_none() {
        return Ok(outcome);
    }
    let mut prover = Prover::new(Limits::nodes(0).with_memory(memory));
    if excess.is_some() {
        prover = prover.with_shortener(Shortener::new(Measure::Moves).with_memory(memory));
    }
    let fitted = prover.convert(&row.presentation, kind, std::slice::from_ref(proof))?;
    Ok(fitted.unwrap_or(outcome))
}
