//! JSONL results, as `solve` and training write them.

#![allow(missing_docs)]

mod stop;

use serde::{Deserialize, Serialize};

pub use self::stop::Stop;
use crate::{Balanced, ProofKind, StableMove};

/// One job's part of one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    pub index: usize,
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
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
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
    pub id: String,
    pub relators: Balanced,
    pub solved: bool,
    pub nodes: u64,
    pub steps: Option<usize>,
    pub moves: Option<Vec<StableMove>>,
    /// The kind of proof that was looked for.
    #[serde(default)]
    pub stable: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Stop>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortest: Option<Balanced>,
    /// The bytes that it had, if more could have changed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<usize>,
    /// A checksum of the proofs that it started from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<u32>,
    #[serde(flatten)]
    pub settings: Option<Settings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Place>,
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

    /// Reads a line. `otherwise` is the error for one that is no result.
    pub fn parse(line: &str, otherwise: &'static str) -> Result<Self, String> {
        let json: serde_json::Value = serde_json::from_str(line).map_err(|_| otherwise)?;
        match json["version"].as_u64().ok_or(otherwise)? {
            1..=3 => Ok(serde_json::from_value(json).map_err(|_| otherwise)?),
            version => Err(format!("a result of version {version}")),
        }
    }
}
