//! A row's line in a submission.

use std::borrow::Cow;

use acgym_env::dataset::Row;
use acgym_env::results::Record;
use acgym_env::{CertifyError, Proof, ProofKind, challenge, id};
use acgym_search::{Limits, Measure, Outcome, Prover, Shortener};
use anyhow::ensure;

use crate::formats::steps::{ids, verdict};

/// The id under which a row is submitted. The challenge poses `ac-1` as `sac-1` for stable proofs.
pub fn id(row: &Row) -> Cow<'_, str> {
    match (challenge::kind_of_id(&row.id), row.kind) {
        (Some(ProofKind::Ordinary), Some(ProofKind::Stable)) => format!("s{}", row.id).into(),
        _ => row.id.as_str().into(),
    }
}

/// A proof, or a comment that says why there is none.
pub fn entry(record: &Record, memory: usize) -> anyhow::Result<String> {
    ensure!(record.to.is_none(), "a submission cannot hold results of --to");
    let mut row = Row::new(&record.id, record.relators.clone());
    row.kind = record.stable.then_some(ProofKind::Stable).or(row.kind);
    let name = id(&row);
    let name = id::to_submission(&name);
    let Some(proof) = record.replay()? else {
        return Ok(format!("# {name}: {}\n", verdict(record)));
    };
    let (proof, is_limited) = match fit(&row, &proof, memory)? {
        Some(Outcome { result: Ok(fitted), memory_limited, .. }) => (fitted, memory_limited),
        _ => (proof, record.memory.is_some()),
    };
    let note = if is_limited { CUT_SHORT } else { "" };
    Ok(match challenge::excess(proof.size()) {
        None => format!("{name}: [{}]{note}\n", ids(proof.moves(), ", ")),
        Some(excess) => format!("# {name}{WITHHELD}{excess}\n"),
    })
}

const WITHHELD: &str = ": solved, but the proof is ";

pub const CUT_SHORT: &str = " # cut short by the memory limit";

/// The comments that stand in for proofs which are beyond the limits.
pub fn withheld(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| line.strip_prefix("# ")).filter(|it| it.contains(WITHHELD))
}

/// Another proof, if this one is not of the kind that its row asks for, or must be shortened within
/// `memory` bytes to meet the challenge's limits. The challenge's problems are all of rank 2.
fn fit(row: &Row, proof: &Proof, memory: usize) -> Result<Option<Outcome>, CertifyError> {
    let (kind, excess) = (row.kind.unwrap_or(proof.kind()), challenge::excess(proof.size()));
    if kind == proof.kind() && excess.is_none() {
        return Ok(None);
    }
    let mut prover = Prover::new(Limits::nodes(0).with_memory(memory));
    if excess.is_some() {
        prover = prover.with_shortener(Shortener::new(Measure::Moves).with_memory(memory));
    }
    prover.convert(&row.presentation, kind, std::slice::from_ref(proof))
}
