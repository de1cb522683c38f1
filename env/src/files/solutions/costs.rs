//! What the results of `solve` cost, in nodes and in path length.

use std::collections::HashMap;

use super::Fault;
use crate::results::claim::{self, Claim, Goal};
use crate::text::{Cause, Lines, Object, ReadError, Record, comment, excerpt, is_filler};
use crate::{Presentation, ProofKind, ProofSize, notation};

/// The results of one search in one file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Costs {
    /// The method and its options, or nothing if the results do not name them.
    pub search: String,
    /// The results whose certificates replay.
    pub solved: Vec<Cost>,
    /// The number of results that say that they are unsolved.
    pub unsolved: usize,
    /// The results that say that they are solved, and are not.
    pub faults: Vec<Fault>,
    /// Whether the results have no `steps`, like those of an agent that makes elementary moves.
    pub lacks_steps: bool,
}

/// What it took to solve one presentation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// The row's id.
    pub id: String,
    /// The presentation, as the result gives it.
    pub presentation: Presentation,
    /// The nodes spent, as the method counts them.
    pub nodes: u64,
    /// The substitutions, as the result counts them: 0 where [`Costs::lacks_steps`].
    pub steps: u64,
    /// The elementary moves in the certificate.
    pub moves: u64,
    /// Whether that is ordinary or stable.
    pub kind: ProofKind,
    /// Its measures, which the challenge limits.
    pub size: ProofSize,
}

const NOT_A_RESULT: &str = "expected a JSON result, as written by solve --format jsonl";

/// Reads JSONL results from a file, or from standard input for `-`, and replays their certificates.
/// The searches come in the order in which the file first names them. A file without results is one
/// search of no rows.
///
/// # Errors
///
/// If the file cannot be read, or has two results of one search for one id.
pub fn costs(file: &str) -> Result<Vec<Costs>, ReadError> {
    Ledger::default().read(&mut Lines::open_or_stdin(file)?)
}

#[derive(Default)]
struct Ledger {
    searches: Vec<Costs>,
    positions: HashMap<String, usize>,
    /// By the position of a search and an id.
    lines: HashMap<(usize, String), u64>,
}

impl Ledger {
    fn read(mut self, lines: &mut Lines) -> Result<Vec<Costs>, ReadError> {
        let mut buffer = String::new();
        while lines.advance()? {
            let line = lines.text();
            if is_filler(line) || comment(line).is_some() {
                continue;
            }
            if !line.trim_start().starts_with(['{', '[']) {
                return Err(lines.error(NOT_A_RESULT));
            }
            let record = Record::read(lines, 0, &mut buffer)?;
            record.for_each_object(lines.name(), |object, line| self.add(object, line))?;
        }
        if self.searches.is_empty() {
            self.searches.push(Costs::default());
        }
        Ok(self.searches)
    }

    fn add(&mut self, object: &Object, line: u64) -> Result<(), Cause> {
        if !claim::is_of_search(object)? {
            return Err(format!("there is no `solved`: {NOT_A_RESULT}").into());
        }
        if claim::target(object)?.is_some() {
            return Err("a result of --to says nothing of whether its row is AC-trivial".into());
        }
        let claim = Claim::from_object(object)?;
        let position = self.position(claim::search(object)?);
        let id = object.id()?.unwrap_or_default();
        if let Some(first) = self.lines.insert((position, id.clone()), line) {
            let id = excerpt(&id);
            return Err(format!("this search has a result for `{id}` on line {first} too").into());
        }
        let costs = &mut self.searches[position];
        let Some(claim) = claim else {
            costs.unsolved += 1;
            return Ok(());
        };
        let (Goal::Trivial(_), Some(start)) = (&claim.goal, &claim.relators) else {
            return Err("a solved result needs its `relators` and `moves`, to be replayed".into());
        };
        let presentation = notation::of_rank_2(start)?;
        let lacks_steps = !claim::has_steps(object)?;
        if costs.solved.is_empty() {
            costs.lacks_steps = lacks_steps;
        } else if costs.lacks_steps != lacks_steps {
            let has = if lacks_steps { "has no" } else { "has" };
            return Err(format!("the solved result {has} `steps`, unlike those before it").into());
        }
        match claim.replay(start, claim.kind(None)).and_then(|end| Ok(end.ends_trivial()?)) {
            Ok(size) => {
                let ((nodes, steps), kind) = (claim::spent(object)?, claim.kind(None));
                let moves = claim.steps.map_or(0, |moves| moves.len() as u64);
                costs.solved.push(Cost { id, presentation, nodes, steps, moves, kind, size });
            }
            Err(cause) => costs.faults.push(Fault { id, line, cause: cause.to_string() }),
        }
        Ok(())
    }

    fn position(&mut self, search: String) -> usize {
        *self.positions.entry(search).or_insert_with_key(|search| {
            self.searches.push(Costs { search: search.clone(), ..Costs::default() });
            self.searches.len() - 1
        })
    }
}
