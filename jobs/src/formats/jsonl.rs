//! From an outcome to its JSONL result, and back.

use acgym_env::dataset::Row;
use acgym_env::results::{Record, RecordError};
use acgym_env::{Proof, ProofKind};
use acgym_search::Outcome;
use anyhow::{Context, anyhow, bail};

/// What a search found. It names no search, and no shard.
pub(crate) fn record(row: &Row, outcome: &Outcome) -> Record {
    let (proof, reason) = (outcome.result.as_ref().ok(), outcome.result.as_ref().err().copied());
    let kind = proof.map(Proof::kind).or(row.kind).unwrap_or(ProofKind::Ordinary);
    Record {
        solved: proof.is_some(),
        moves: proof.map(|proof| proof.moves().to_vec()),
        reason,
        shortest: reason.map(|_| outcome.shortest.clone()),
        ..Record::proved(&row.id, &row.presentation, &[], kind, outcome.nodes, outcome.steps)
    }
}

/// What a result says, once its proof has been replayed.
///
/// # Errors
///
/// If it contradicts itself, or with a [`VerifyError`](acgym_env::VerifyError) if its moves are no
/// proof.
pub fn outcome(record: &Record) -> anyhow::Result<Outcome> {
    let Record { id, relators, nodes, .. } = record;
    Ok(match (record.solved, &record.moves, record.reason, &record.shortest) {
        (true, Some(moves), None, _) => {
            let proof = Proof::new(relators, moves.clone(), ProofKind::stable_if(record.stable))
                .with_context(|| format!("the certificate of row {id:?} does not replay"))?;
            Outcome::solved(relators, proof, *nodes).limited_if(record.memory.is_some())
        }
        (false, None, Some(stop), Some(shortest)) => {
            Outcome::stopped(stop, shortest.clone(), *nodes)
        }
        _ => bail!("the result of row {id:?} needs either `moves`, or `reason` and `shortest`"),
    })
}

/// Reads a line. `otherwise` is the error for one that is no result.
pub(crate) fn parse(line: &str, otherwise: &'static str) -> anyhow::Result<Record> {
    Record::parse(line).map_err(|error| match error {
        RecordError::Malformed(_) => anyhow!(otherwise),
        RecordError::Version(_) => error.into(),
    })
}
