//! From an outcome to its JSONL result, and back.

use acgym_env::dataset::Row;
use acgym_env::{Proof, ProofKind};
use anyhow::{Context, bail};

use super::{Format, submission};
use acgym_env::results::{Place, Record, Settings};
use acgym_search::Outcome;

/// What a search found.
pub fn of(row: &Row, answer: &Outcome, settings: &Settings, shard: Option<Place>) -> Record {
    let (proof, reason) = (answer.result.as_ref().ok(), answer.result.as_ref().err().copied());
    let kind = proof.map(Proof::kind).or(row.kind).unwrap_or(ProofKind::Ordinary);
    Record {
        solved: proof.is_some(),
        moves: proof.map(|proof| proof.moves().to_vec()),
        reason,
        shortest: reason.map(|_| answer.shortest.clone()),
        settings: Some(settings.clone()),
        shard,
        ..Record::proved(&row.id, &row.presentation, &[], kind, answer.nodes, answer.steps)
    }
}

/// The result in any format, once its certificate has been replayed. A proof that is too long
/// to submit is shortened within `memory` bytes.
pub(super) fn render(record: &Record, format: Format, memory: usize) -> anyhow::Result<String> {
    let (mut row, answer) = (Row::new(&record.id, record.relators.clone()), outcome(record)?);
    row.kind = record.stable.then_some(ProofKind::Stable).or(row.kind);
    Ok(match format {
        Format::Jsonl => record.to_line(),
        Format::Submission => submission::line(&row, &submission::fit(&row, answer, memory)?),
        _ => format.record(&row, &answer, &Settings::default()),
    })
}

/// What the line says, once its certificate has been replayed.
pub(super) fn outcome(record: &Record) -> anyhow::Result<Outcome> {
    let Record { id, relators, nodes, .. } = record;
    Ok(match (record.moves.clone(), record.reason.zip(record.shortest.clone())) {
        (Some(moves), None) => {
            let proof = Proof::new(relators, moves, ProofKind::stable_if(record.stable))
                .with_context(|| format!("the certificate of row {id:?} does not replay"))?;
            Outcome::solved(relators, proof, *nodes).limited_if(record.memory.is_some())
        }
        (None, Some((stop, shortest))) => Outcome::stopped(stop, shortest, *nodes),
        _ => bail!("the result of row {id:?} needs either `moves`, or `reason` and `shortest`"),
    })
}
