//! From what a search found to its JSONL result, which every format is written from.

use acgym_env::dataset::Row;
use acgym_env::results::{Record, RecordError, Stop, Verdict};
use acgym_env::{Balanced, Proof, ProofKind};
use acgym_search::groups::Group;
use acgym_search::{Joined, Outcome};
use anyhow::{Context, anyhow};

use super::steps::is_product;

/// What came of looking for a proof of this `kind` in `memory` bytes. It names no search, and no shard.
pub(crate) fn of_outcome(row: &Row, kind: ProofKind, outcome: &Outcome, memory: usize) -> Record {
    let (proof, reason) = (outcome.result.as_ref().ok(), outcome.result.as_ref().err().copied());
    let step = |step| serde_json::to_value(step).expect("a step is a number or two words");
    Record {
        solved: proof.is_some(),
        moves: proof.map(|proof| proof.moves().to_vec()),
        reason,
        shortest: reason.map(|_| outcome.shortest.clone()),
        witness: outcome.witness.as_ref().map(|steps| steps.iter().map(step).collect()),
        obstruction: match &outcome.group {
            Group::NonTrivial(obstruction) => Some(obstruction.permutations().to_vec()),
            _ => None,
        },
        group: (outcome.group == Group::Trivial).then_some(Verdict::Trivial),
        exhausted: outcome.exhausted,
        memory: outcome.memory_limited.then_some(memory),
        ..Record::proved(&row.id, &row.presentation, &[], kind, outcome.nodes, outcome.steps)
    }
    .versioned()
}

/// The same for moves to a `target`. Its steps are all of its multiplications.
pub(crate) fn of_joined(row: &Row, target: &Balanced, joined: &Joined, memory: usize) -> Record {
    let moves = joined.result.as_ref().ok().map(|it| it.moves().to_vec());
    let steps = moves.as_ref().map(|moves| moves.iter().copied().filter(is_product).count());
    let reason = joined.result.as_ref().err().copied();
    Record {
        to: Some(target.clone()),
        solved: moves.is_some(),
        moves,
        reason,
        exhausted: joined.exhausted,
        memory: (reason == Some(Stop::Memory)).then_some(memory),
        ..Record::proved(&row.id, &row.presentation, &[], ProofKind::Ordinary, joined.nodes, steps)
    }
    .versioned()
}

/// [`Record::replay`], with an error that names the row.
pub(crate) fn replay(record: &Record) -> anyhow::Result<Option<Proof>> {
    let what = if record.solved { "certificate" } else { "result" };
    record.replay().with_context(|| format!("the {what} of row {:?} does not replay", record.id))
}

/// Reads a line. `otherwise` is the error for one that is no result.
pub(crate) fn parse(line: &str, otherwise: &'static str) -> anyhow::Result<Record> {
    Record::parse(line).map_err(|error| match error {
        RecordError::Malformed(_) => anyhow!(otherwise),
        RecordError::Version(_) => error.into(),
    })
}
