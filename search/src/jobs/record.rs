//! JSONL results, as `solve` and training write them.

use acgym_env::dataset::Problem;
use acgym_env::{Balanced, Proof, ProofKind, StableMove};
use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};

use super::Place;
use crate::{Answer, Stop};

/// The least version that can hold a result: 2 added stable proofs, and ranks other than 2.
fn version(relators: &Balanced, stable: bool) -> u32 {
    if stable || relators.rank() != 2 { 2 } else { 1 }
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
    version: u32,
    pub(super) id: String,
    pub(super) relators: Balanced,
    solved: bool,
    nodes: u64,
    steps: Option<usize>,
    moves: Option<Vec<StableMove>>,
    /// The kind of proof that was looked for.
    #[serde(default)]
    pub(super) stable: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<Stop>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shortest: Option<Balanced>,
    #[serde(flatten)]
    pub(super) settings: Option<Settings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) shard: Option<Place>,
}

impl Record {
    /// What a search found.
    pub fn new(row: &Problem, answer: &Answer, settings: &Settings, shard: Option<Place>) -> Self {
        let (proof, reason) = (answer.result.as_ref().ok(), answer.result.as_ref().err().copied());
        let kind = proof.map(Proof::kind).or(row.kind).unwrap_or(ProofKind::Ordinary);
        Self {
            solved: proof.is_some(),
            moves: proof.map(|proof| proof.moves().to_vec()),
            reason,
            shortest: reason.map(|_| answer.shortest.clone()),
            settings: Some(settings.clone()),
            shard,
            ..Self::proved(&row.id, &row.presentation, &[], kind, answer.nodes, answer.steps)
        }
    }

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
            version: version(relators, stable),
            id: id.to_owned(),
            relators: relators.clone(),
            solved: true,
            nodes,
            steps,
            moves: Some(moves.to_vec()),
            stable,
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

    /// How the line of this row begins.
    pub(super) fn opening(row: &Problem) -> String {
        let version = version(&row.presentation, row.kind == Some(ProofKind::Stable));
        format!("{{\"version\":{version},\"id\":{},", serde_json::Value::from(row.id.as_str()))
    }

    /// Reads a line. `otherwise` is the error for one that is no result.
    pub(super) fn parse(line: &str, otherwise: &'static str) -> anyhow::Result<Self> {
        let json: serde_json::Value = serde_json::from_str(line).ok().context(otherwise)?;
        let version = json["version"].as_u64().context(otherwise)?;
        ensure!(matches!(version, 1 | 2), "a result of version {version}");
        serde_json::from_value(json).ok().context(otherwise)
    }

    /// What the line says, once its certificate has been replayed.
    pub(super) fn answer(&self) -> anyhow::Result<Answer> {
        let Self { id, relators, nodes, .. } = self;
        Ok(match (self.moves.clone(), self.reason.zip(self.shortest.clone())) {
            (Some(moves), None) => {
                let proof = Proof::new(relators, moves, ProofKind::stable_if(self.stable))
                    .with_context(|| format!("the certificate of row {id:?} does not replay"))?;
                Answer::solved(relators, proof, *nodes)
            }
            (None, Some((stop, shortest))) => Answer::stopped(stop, shortest, *nodes),
            _ => bail!("the result of row {id:?} needs either `moves`, or `reason` and `shortest`"),
        })
    }
}
