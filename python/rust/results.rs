//! Results for Python: from a search or from a line of JSONL, and as a page.

use acgym_env::dataset::Row;
use acgym_env::{Balanced, Proof, ProofKind, StableMove};
use acgym_jobs::{Format, Settings};
use acgym_search::{Outcome, Stop};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::error::value_error;
use crate::proofs::{Moves, VerifyError, numbers};
use crate::rows::{Relators, spell};

/// The nodes; the steps and the moves, if solved; whether the proof is to be stable; why there is
/// none, as JSON; the shortest presentation; and the bytes that it had, if they cut it short.
pub type Found = (u64, Option<usize>, Option<Moves>, bool, String, Relators, Option<usize>);

pub fn found(answer: &Outcome, kind: ProofKind, memory: Option<usize>) -> Found {
    let reason = serde_json::json!(answer.result.as_ref().err()).to_string();
    let (moves, stable) = (answer.result.as_ref().ok().map(numbers), kind == ProofKind::Stable);
    (answer.nodes, answer.steps, moves, stable, reason, spell(&answer.shortest), memory)
}

/// What Python keeps of a JSONL result.
#[derive(Deserialize)]
struct Line {
    version: u32,
    id: String,
    relators: Balanced,
    solved: bool,
    nodes: u64,
    steps: Option<usize>,
    moves: Option<Vec<StableMove>>,
    #[serde(default)]
    stable: bool,
    reason: Option<Stop>,
    shortest: Option<Balanced>,
    memory: Option<usize>,
}

impl Line {
    /// The line, and its answer once the certificate has been replayed.
    fn read(text: &str) -> PyResult<(Self, Outcome)> {
        let not_one = |cause| value_error(format!("not a JSONL result: {cause}"));
        let json: serde_json::Value = serde_json::from_str(text).map_err(not_one)?;
        let line = Self::deserialize(json).map_err(not_one)?;
        if !matches!(line.version, 1..=3) {
            return Err(value_error(format!("cannot read a result of version {}", line.version)));
        }
        let answer = match (line.solved, &line.moves, line.reason, &line.shortest) {
            (true, Some(moves), None, _) => {
                let kind = ProofKind::stable_if(line.stable);
                let proof = Proof::new(&line.relators, moves.clone(), kind)
                    .map_err(|fault| VerifyError::new_err(fault.to_string()))?;
                Outcome::solved(&line.relators, proof, line.nodes)
            }
            (false, None, Some(stop), Some(shortest)) => {
                Outcome::stopped(stop, shortest.clone(), line.nodes)
            }
            _ => {
                let rule = "a result has `moves` if it is solved, and else `reason` and `shortest`";
                return Err(value_error(rule));
            }
        };
        Ok((line, answer))
    }
}

/// The id, the relators and the rest of a result.
#[pyfunction]
pub fn read_result(line: &str) -> PyResult<(String, Relators, Found)> {
    let (line, mut answer) = Line::read(line)?;
    answer.steps = answer.steps.and(line.steps);
    let kind = ProofKind::stable_if(line.stable);
    Ok((line.id, spell(&line.relators), found(&answer, kind, line.memory)))
}

/// The page that `acgym show` would write for a result.
#[pyfunction]
pub fn page(line: &str) -> PyResult<String> {
    let (line, answer) = Line::read(line)?;
    let row = Row::new(line.id, line.relators);
    Ok(Format::Html.opening() + &Format::Html.record(&row, &answer, &Settings::default()))
}
