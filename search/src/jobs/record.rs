//! JSONL results, as `solve` and training write them.

use acgym_env::dataset::Row;
use acgym_env::{Certificate, Move, Presentation};
use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};

use super::Place;
use crate::{Outcome, Stop};

const VERSION: u32 = 1;

/// What decides a row's result.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    pub method: String,
    /// The other flags, with the budget always among them.
    pub options: String,
}

/// One row's result.
#[derive(Serialize, Deserialize)]
pub struct Record {
    version: u32,
    pub(super) id: String,
    pub(super) relators: Presentation,
    solved: bool,
    nodes: u64,
    steps: Option<usize>,
    moves: Option<Vec<Move>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<Stop>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shortest: Option<Presentation>,
    #[serde(flatten)]
    pub(super) settings: Option<Settings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) shard: Option<Place>,
}

impl Record {
    /// What a search found.
    pub fn new(row: &Row, outcome: &Outcome, settings: &Settings, shard: Option<Place>) -> Self {
        let (steps, reason) = match &outcome.result {
            Ok(solution) => (Some(solution.steps), None),
            Err(stop) => (None, Some(*stop)),
        };
        Self {
            solved: reason.is_none(),
            moves: outcome.certificate().map(|certificate| certificate.moves().to_vec()),
            reason,
            shortest: reason.map(|_| outcome.shortest.clone()),
            settings: Some(settings.clone()),
            shard,
            ..Self::solved(&row.id, &row.presentation, &[], outcome.nodes, steps)
        }
    }

    /// A proof that an agent found in training, whose `moves` have been replayed.
    pub fn solved(
        id: &str,
        relators: &Presentation,
        moves: &[Move],
        nodes: u64,
        steps: Option<usize>,
    ) -> Self {
        Self {
            version: VERSION,
            id: id.to_owned(),
            relators: relators.clone(),
            solved: true,
            nodes,
            steps,
            moves: Some(moves.to_vec()),
            reason: None,
            shortest: None,
            settings: None,
            shard: None,
        }
    }

    /// The line, with its ending.
    pub fn to_line(&self) -> String {
        serde_json::to_string(self).expect("every key is a string") + "\n"
    }

    /// How the line of the row with this id begins.
    pub(super) fn opening(id: &str) -> String {
        format!("{{\"version\":{VERSION},\"id\":{},", serde_json::Value::from(id))
    }

    /// Reads a line. `otherwise` is the error for one that is no result.
    pub(super) fn parse(line: &str, otherwise: &'static str) -> anyhow::Result<Self> {
        let json: serde_json::Value = serde_json::from_str(line).ok().context(otherwise)?;
        let version = json["version"].as_u64().context(otherwise)?;
        ensure!(version == u64::from(VERSION), "a result of version {version}");
        serde_json::from_value(json).ok().context(otherwise)
    }

    /// What the line says, once its certificate has been replayed.
    pub(super) fn outcome(&self) -> anyhow::Result<Outcome> {
        let Self { id, relators, shortest, .. } = self;
        let found = match (self.moves.clone(), self.reason.zip(shortest.clone())) {
            (Some(moves), None) => Ok(Certificate::new(relators, moves)
                .with_context(|| format!("the certificate of row {id:?} does not replay"))?),
            (None, Some(stopped)) => Err(stopped),
            _ => bail!("the result of row {id:?} needs either `moves`, or `reason` and `shortest`"),
        };
        let mut outcome = Outcome::new(relators, found, self.nodes);
        outcome.shortest = shortest.clone().unwrap_or(outcome.shortest);
        Ok(outcome)
    }
}
