//! A result in full.

use serde::{Deserialize, Serialize};

use super::claim::{Step, VERSIONS};
use super::evidence::Evidence;
use super::{Exhausted, Stop};
use crate::{Balanced, Equivalence, Proof, ProofKind, StableMove};

/// One job's part of one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    /// Which part it is, from 0.
    pub index: usize,
    /// The number of parts.
    pub count: usize,
    /// In the whole input.
    pub rows: usize,
    /// Of the whole input's ids and relators, whatever their notation, and the proofs that they
    /// start from.
    pub crc32: u32,
}

/// The `shard` of a JSONL result.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Place {
    /// The part that has the row.
    #[serde(flatten)]
    pub part: Part,
    /// Of the row in the whole input.
    pub position: usize,
}

impl Part {
    /// Of the row at `offset` among this part's own.
    pub fn place(self, offset: usize) -> Place {
        Place { part: self, position: self.index + offset * self.count }
    }
}

/// What decides a row's result.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// The name of the search.
    pub method: String,
    /// The other flags, with the budget always among them.
    pub options: String,
}

/// What came of examining a group that has shown no obstruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Coset enumeration has shown it to be trivial. There is nothing to replay.
    Trivial,
    /// Nothing was shown.
    Unknown,
}

/// One row's result.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    /// The least that can hold it: 2 added stable proofs and ranks other than 2; 3 added
    /// `memory` and `from`; and 4 added `to`, and the fields from `witness` to `interrupted`.
    pub version: u32,
    /// The row's id.
    pub id: String,
    /// The row, freely reduced and otherwise as it was written.
    pub relators: Balanced,
    /// Where the moves are to end, if not at the trivial presentation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<Balanced>,
    /// Whether there are `moves`.
    pub solved: bool,
    /// The nodes spent, as the method counts them.
    pub nodes: u64,
    /// The substitutions of the proof.
    pub steps: Option<usize>,
    /// The proof. Reading a line does not replay it.
    pub moves: Option<Vec<StableMove>>,
    /// The kind of proof that was looked for.
    #[serde(default)]
    pub stable: bool,
    /// Why there is no proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Stop>,
    /// The shortest presentation reached, if there is no proof and no `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortest: Option<Balanced>,
    /// The [steps](crate::Step) that lead there, if the method tells them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Vec<serde_json::Value>>,
    /// The lists of an [`Obstruction`](crate::Obstruction).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub obstruction: Option<Vec<Vec<u32>>>,
    /// There is none if the group was not examined, or is not trivial.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<Verdict>,
    /// What [`Stop::Exhausted`] has shown, as `cap` and `paths`.
    #[serde(flatten)]
    pub exhausted: Option<Exhausted>,
    /// Whether its job was stopped before the row was finished, even if it has a proof.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub interrupted: bool,
    /// The bytes that it had, if more could have changed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<usize>,
    /// A checksum of the proofs that it started from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<u32>,
    /// The search that made it.
    #[serde(flatten)]
    pub settings: Option<Settings>,
    /// Where it belongs, if it is one of a shard.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Place>,
}

/// Why a line is no [`Record`].
#[derive(Debug, thiserror::Error)]
pub enum RecordError {
    /// It is not JSON, or a key is missing or has the wrong kind of value.
    #[error("not a JSONL result: {0}")]
    Malformed(serde_json::Error),
    /// Another version of acgym wrote it.
    #[error("a result of version {0}")]
    Version(u64),
}

/// Why a [`Record`] does not hold.
#[derive(Debug, thiserror::Error)]
pub enum Flaw {
    /// Its fields contradict each other.
    #[error("a result has `moves` if it is solved, and else `reason` and `shortest`")]
    Fields,
    /// Its moves, its witness or its obstruction do not replay.
    #[error("{0}")]
    False(String),
}

impl Record {
    /// A proof whose `moves` have been replayed.
    pub fn proved(
        id: &str,
        relators: &Balanced,
        moves: &[StableMove],
        kind: ProofKind,
        nodes: u64,
        steps: Option<usize>,
    ) -> Self {
        Self {
            version: 0,
            id: id.to_owned(),
            relators: relators.clone(),
            to: None,
            solved: true,
            nodes,
            steps,
            moves: Some(moves.to_vec()),
            stable: kind == ProofKind::Stable,
            reason: None,
            shortest: None,
            witness: None,
            obstruction: None,
            group: None,
            exhausted: None,
            interrupted: false,
            memory: None,
            from: None,
            settings: None,
            shard: None,
        }
        .versioned()
    }

    /// The same, with the least version that has its fields.
    #[must_use]
    pub fn versioned(self) -> Self {
        let has_evidence = self.witness.is_some() || self.obstruction.is_some();
        let has_verdict = self.group.is_some() || self.exhausted.is_some();
        let has_new_reason = matches!(self.reason, Some(Stop::Time | Stop::Interrupted));
        let version = if has_evidence
            || has_verdict
            || has_new_reason
            || self.to.is_some()
            || self.interrupted
        {
            4
        } else if self.memory.is_some() || self.from.is_some() {
            3
        } else if self.stable || self.relators.rank() != 2 {
            2
        } else {
            1
        };
        Self { version, ..self }
    }

    /// Replays all that it claims, and gives its proof of triviality if it has one.
    pub fn replay(&self) -> Result<Option<Proof>, Flaw> {
        let start = &self.relators;
        let has_end = self.shortest.is_some() || self.to.is_some();
        match (self.solved, &self.moves, self.reason) {
            (true, Some(_), None) => {}
            (false, None, Some(_)) if has_end => {}
            _ => return Err(Flaw::Fields),
        }
        let steps = self.witness.as_ref().map(|steps| steps.iter().map(Step::from_json).collect());
        let evidence = Evidence {
            relators: None,
            reason: self.reason,
            to: self.to.clone(),
            obstruction: self.obstruction.clone(),
            witness: steps.map(|steps| (steps, self.shortest.clone())),
        };
        evidence.check(start).map_err(|cause| Flaw::False(cause.to_string()))?;
        let proof = match (self.moves.clone(), &self.to) {
            (None, _) => Ok(None),
            (Some(moves), Some(target)) => Equivalence::new(start, moves, target).map(|_| None),
            (Some(moves), None) => {
                Proof::new(start, moves, ProofKind::stable_if(self.stable)).map(Some)
            }
        };
        proof.map_err(|fault| Flaw::False(fault.to_string()))
    }

    /// The line, with its ending.
    pub fn to_line(&self) -> String {
        serde_json::to_string(self).expect("every key is a string") + "\n"
    }

    /// Whether `text` may be the start of a line.
    pub fn may_begin(text: &str) -> bool {
        const OPENING: &str = "{\"version\":";
        text.starts_with(OPENING) || OPENING.starts_with(text)
    }

    /// Whether the JSON in `text` stops short.
    pub fn is_torn(text: &str) -> bool {
        serde_json::from_str::<serde::de::IgnoredAny>(text).is_err_and(|error| error.is_eof())
    }

    /// Reads a line.
    pub fn parse(line: &str) -> Result<Self, RecordError> {
        let json: serde_json::Value = serde_json::from_str(line).map_err(RecordError::Malformed)?;
        match json["version"].as_u64() {
            Some(version) if !VERSIONS.contains(&version) => Err(RecordError::Version(version)),
            _ => Self::deserialize(json).map_err(RecordError::Malformed),
        }
    }
}
