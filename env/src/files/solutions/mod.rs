//! Checking a file of proofs against the rows that they are for.
//!
//! The file may hold results of `solve` and `classify` as JSON, and submission lines.
//!
//! ```
//! use acgym_env::{dataset, solutions};
//!
//! let rows = dataset::load("xy, y")?;
//! let report = solutions::check_bytes(&rows, &b"0: [3]"[..], "my proof")?;
//! assert!(report.faults.is_empty() && report.certified[0]);
//! # Ok::<(), dataset::DatasetError>(())
//! ```

mod costs;
mod submission;

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::io::Read;

pub use self::costs::{Cost, Costs, costs};
use self::submission::Submission;
use crate::dataset::Row;
use crate::results::claim::{Claim, Goal, PAIRS, has_pairs};
use crate::results::evidence::{Evidence, calls_group_trivial};
use crate::text::{Cause, Lines, Object, ReadError, Record, comment, excerpt, is_filler};
use crate::{Balanced, Equivalence, Presentation, Proof, ProofKind, challenge, id};

/// What a file of proofs came to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The number of ordinary certificates that replay.
    pub certificates: usize,
    /// The number of stable certificates that replay.
    pub stable_certificates: usize,
    /// The number of witnesses of a class that replay.
    pub witnesses: usize,
    /// The number of results whose moves lead to their `to`.
    pub equivalences: usize,
    /// The number of obstructions that hold.
    pub obstructions: usize,
    /// The number of results that say that they are unsolved.
    pub unsolved: usize,
    /// The number of those whose witness leads to their `shortest`.
    pub shortest_forms: usize,
    /// The number of those that call their group trivial, which cannot be replayed.
    pub candidates: usize,
    /// The proofs that do not hold, in the order of the file.
    pub faults: Vec<Fault>,
    /// For each row, whether an ordinary certificate of it replays.
    pub certified: Vec<bool>,
    /// For each row, whether a stable one does.
    pub stably_certified: Vec<bool>,
    /// What the ACC challenge would reject, though it proves what it claims.
    pub warnings: Vec<String>,
    /// From [`check_and_keep`] alone: by the position of a row, its shortest certificate of each kind.
    pub shortest: BTreeMap<usize, Vec<Proof>>,
}

/// A proof that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The id that the proof is for.
    pub id: String,
    /// Its line in the file, from 1.
    pub line: u64,
    /// The first thing wrong with it. Moves are counted from 1.
    pub cause: String,
}

const NO_SUCH_ROW: &str = "the input has no row with this id";
const NO_SUCH_RELATORS: &str = "the input has no row with these relators";

impl Fault {
    /// Whether the proof was not replayed, because it is for none of the rows.
    pub fn is_of_no_row(&self) -> bool {
        [NO_SUCH_ROW, NO_SUCH_RELATORS].contains(&&*self.cause)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: id {}: {}", self.line, id::to_text(&self.id), self.cause)
    }
}

/// Replays every proof in a file, or in standard input for `-`.
///
/// # Errors
///
/// If the file cannot be read. An empty one proves nothing, and a bad proof is a [`Fault`].
pub fn check(rows: &[Row], file: &str) -> Result<Report, ReadError> {
    check_lines(rows, Lines::open_or_stdin(file)?)
}

/// Like [`check`], and also fills [`Report::shortest`]. A result that gives its relators is for a
/// row that has those, whatever its id.
pub fn check_and_keep(rows: &[Row], file: &str) -> Result<Report, ReadError> {
    let by_relators = Some(rows.iter().map(|row| &row.presentation).zip(0..).collect());
    Judge { by_relators, ..Judge::new(rows) }.read(&mut Lines::open_or_stdin(file)?)
}

/// Like [`check`], for a stream of bytes that errors call `name`.
pub fn check_bytes(
    rows: &[Row],
    bytes: impl Read + Send + 'static,
    name: &str,
) -> Result<Report, ReadError> {
    check_lines(rows, Lines::new(bytes, name)?)
}

fn check_lines(rows: &[Row], mut lines: Lines) -> Result<Report, ReadError> {
    Judge::new(rows).read(&mut lines)
}

const NOT_A_PROOF: &str = "expected a JSON result or a submission line, `id: [6, 4, 2]`, as \
                           written by --format jsonl or --format submission";

struct Judge<'a> {
    rows: &'a [Row],
    positions: HashMap<&'a str, usize>,
    /// The representative of each class, as its first good witness has it.
    classes: HashMap<String, Presentation>,
    submission: Submission,
    /// The position of each presentation, if proofs are to be kept.
    by_relators: Option<HashMap<&'a Balanced, usize>>,
    report: Report,
}

impl<'a> Judge<'a> {
    fn new(rows: &'a [Row]) -> Self {
        let none = vec![false; rows.len()];
        Self {
            rows,
            positions: rows.iter().enumerate().map(|(index, row)| (&*row.id, index)).collect(),
            classes: HashMap::new(),
            submission: Submission::default(),
            by_relators: None,
            report: Report { certified: none.clone(), stably_certified: none, ..Report::default() },
        }
    }

    fn read(mut self, lines: &mut Lines) -> Result<Report, ReadError> {
        let mut buffer = String::new();
        let mut is_blank = true;
        while lines.advance()? {
            self.submission.read(lines);
            let line = lines.text();
            if is_filler(line) || line.trim() == "[]" {
                continue;
            }
            // Comments alone are a submission, that of a search which solved nothing.
            is_blank = false;
            if comment(line).is_some() {
                continue;
            }
            if has_pairs(line) && !line.trim_start().starts_with('{') {
                return Err(lines.error(PAIRS));
            }
            if line.trim_start().starts_with(['{', '[']) {
                let record = Record::read(lines, 0, &mut buffer)?;
                if record.text.starts_with('[') && !record.has_objects() {
                    let cause = if has_pairs(record.text) { PAIRS } else { NOT_A_PROOF };
                    return Err(ReadError::new(lines.name(), Some(record.line), cause));
                }
                record.for_each_object(lines.name(), |object, line| self.add(object, line))?;
            } else {
                let (id, list) =
                    id::from_submission(line).ok_or_else(|| lines.error(NOT_A_PROOF))?;
                let (id, start) = (id.into_owned(), line.len() - list.len());
                self.submission.add_proof();
                let list = Record::read(lines, start, &mut buffer)?;
                let malformed = || ReadError::new(lines.name(), Some(list.line), NOT_A_PROOF);
                self.judge(Claim::from_submission(id, list).ok_or_else(malformed)?, list.line);
            }
        }
        if !is_blank {
            self.report.warnings.extend(self.submission.rejection(lines));
        }
        Ok(self.report)
    }

    fn add(&mut self, object: &Object, line: u64) -> Result<(), Cause> {
        self.submission.add_object(object);
        let (claim, id) = (Claim::from_object(object)?, object.id()?.unwrap_or_default());
        if let Some(evidence) = Evidence::from_object(object, claim.is_none())?
            && let Err(cause) = self.weigh(&id, &evidence)
        {
            self.report.faults.push(Fault { id, line, cause: cause.to_string() });
        } else if let Some(claim) = claim {
            self.judge(claim, line);
        } else {
            self.report.unsolved += 1;
            self.report.candidates += usize::from(calls_group_trivial(object));
        }
        Ok(())
    }

    fn judge(&mut self, claim: Claim, line: u64) {
        if let Err(cause) = self.admit(&claim, line) {
            self.report.faults.push(Fault { id: claim.id, line, cause: cause.to_string() });
        }
    }

    /// The position of the row that a result is for.
    fn position(&self, id: &str, relators: Option<&Balanced>) -> Result<usize, Cause> {
        if let (Some(positions), Some(relators)) = (&self.by_relators, relators) {
            return Ok(*positions.get(relators).ok_or(NO_SUCH_RELATORS)?);
        }
        // The challenge poses each presentation twice, as `ac-1` and as `sac-1`.
        let twin = id.strip_prefix('s').filter(|id| id.starts_with("ac-"));
        let position = [Some(id), twin].into_iter().find_map(|id| self.positions.get(id?));
        let position = *position.ok_or(NO_SUCH_ROW)?;
        let start = &self.rows[position].presentation;
        if let Some(other) = relators.filter(|&relators| relators != start) {
            let [other, start] = [other, start].map(|words| excerpt(&words.to_string()));
            return Err(format!("the result is for ({other}), but the row is ({start})").into());
        }
        Ok(position)
    }

    /// Counts evidence if it holds. An unsolved row that is not in the input is passed over, unless
    /// it has an obstruction.
    fn weigh(&mut self, id: &str, evidence: &Evidence) -> Result<(), Cause> {
        let relators = evidence.relators.as_ref().filter(|_| self.by_relators.is_some());
        if evidence.obstruction.is_some() || self.position(id, relators).is_ok() {
            let position = self.position(id, evidence.relators.as_ref())?;
            evidence.check(&self.rows[position].presentation)?;
            self.report.obstructions += usize::from(evidence.obstruction.is_some());
            self.report.shortest_forms += usize::from(evidence.witness.is_some());
        }
        Ok(())
    }

    /// Counts a claim if it holds. Every replay starts from the input's row, never from the claim's.
    fn admit(&mut self, claim: &Claim, line: u64) -> Result<(), Cause> {
        let position = self.position(&claim.id, claim.relators.as_ref())?;
        let Row { presentation: start, kind: asked, .. } = &self.rows[position];
        let asked = challenge::kind_of_id(&claim.id).or(*asked);
        let kind = claim.kind(asked);
        let replay = claim.replay(start, kind)?;
        match &claim.goal {
            Goal::Unknown(name) => return Err(format!("the moves of {name} are not known").into()),
            Goal::Trivial(_) => {
                let size = replay.ends_trivial()?;
                let excess = challenge::excess(size)
                    .or_else(|| self.submission.accept(&claim.id, line, size.moves));
                let is_too_weak = asked == Some(ProofKind::Stable) && kind == ProofKind::Ordinary;
                let mismatch =
                    is_too_weak.then(|| "ordinary, but the row asks for a stable one".to_owned());
                let (report, id) = (&mut self.report, id::to_text(&claim.id));
                let doubts = excess.into_iter().chain(mismatch);
                report
                    .warnings
                    .extend(doubts.map(|it| format!("line {line}: id {id}: the proof is {it}")));
                let (count, rows) = match kind {
                    ProofKind::Ordinary => (&mut report.certificates, &mut report.certified),
                    ProofKind::Stable => {
                        (&mut report.stable_certificates, &mut report.stably_certified)
                    }
                };
                (*count, rows[position]) = (*count + 1, true);
                if self.by_relators.is_some() {
                    let proof = Proof::new(start, claim.moves(), kind)?;
                    let kept = report.shortest.entry(position).or_default();
                    match kept.iter_mut().find(|kept| kept.kind() == kind) {
                        Some(kept) if proof.moves().len() < kept.moves().len() => *kept = proof,
                        Some(_) => {}
                        None => kept.push(proof),
                    }
                }
            }
            Goal::Target(target) => {
                Equivalence::new(start, claim.moves(), target)?;
                self.report.equivalences += 1;
            }
            Goal::Representative { class, representative } => {
                replay.ends_at(representative)?;
                if let Some(class) = class {
                    let first = self.classes.entry(class.clone());
                    if first.or_insert_with(|| representative.clone()) != representative {
                        let class = excerpt(class);
                        return Err(
                            format!("class {class} has another representative above").into()
                        );
                    }
                }
                self.report.witnesses += 1;
            }
        }
        Ok(())
    }
}
