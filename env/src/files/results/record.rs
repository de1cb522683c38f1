//! A result in full.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Stop;
use crate::{Balanced, ProofKind, StableMove};

/// The versions that can be read.
pub(super) const VERSIONS: RangeInclusive<u64> = 1..=3;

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

/// One row's result.
#[derive(Serialize, Deserialize)]
pub struct Record {
    /// The least that can hold it: 2 added stable proofs and ranks other than 2, and 3 added
    /// `memory` and `from`.
    pub version: u32,
    /// The row's id.
    pub id: String,
    /// The row, freely reduced and otherwise as it was written.
    pub relators: Balanced,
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
    /// The shortest presentation reached, if there is no proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortest: Option<Balanced>,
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

impl Record {
    /// A proof that an agent found in training, whose `moves` have been replayed.
    pub fn proved(
        id: &str,
        relators: &Balanced,
        moves: &[StableMove],
        kind: ProofKind,
        nodes: u64,
        steps: Option<usize>,
    ) -> Self {
        let stable = kind == ProofKind::Stable;
        Self {
            version: if stable || relators.rank() != 2 { 2 } else { 1 },
            id: id.to_owned(),
            relators: relators.clone(),
            solved: true,
            nodes,
            steps,
            moves: Some(moves.to_vec()),
            stable,
            reason: None,
            shortest: None,
            memory: None,
            from: None,
            settings: None,
            shard: None,
        }
    }

    /// The same, with what its settings do not say.
    pub fn under(self, memory: Option<usize>, from: Option<u32>) -> Self {
        let version = if memory.is_some() || from.is_some() { 3 } else { self.version };
        Self { version, memory, from, ..self }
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
