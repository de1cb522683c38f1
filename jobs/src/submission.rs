//! Submissions that the ACC challenge accepts.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use acgym_env::dataset::Row;
use acgym_env::{CertifyError, ProofKind, challenge, id};

use super::counted;
use acgym_env::output;
use acgym_search::{Measure, Outcome, Prover, SearchConfig};

/// The id under which a row is submitted. The challenge poses `ac-1` as `sac-1` for stable proofs.
pub(super) fn id(row: &Row) -> Cow<'_, str> {
    match (challenge::kind_of_id(&row.id), row.kind) {
        (Some(ProofKind::Ordinary), Some(ProofKind::Stable)) => format!("s{}", row.id).into(),
        _ => row.id.as_str().into(),
    }
}

/// A proof, or a comment that says why there is none.
pub(super) fn line(row: &Row, answer: &Outcome) -> String {
    let name = id(row);
    let name = id::to_submission(&name);
    match answer.result.as_ref().map(|proof| (proof, challenge::excess(proof.size()))) {
        Ok((proof, None)) => {
            let note = if answer.memory_limited { CUT_SHORT } else { "" };
            format!("{name}: [{}]{note}\n", super::display::text::ids(proof.moves(), ", "))
        }
        Ok((_, Some(excess))) => format!("# {name}{WITHHELD}{excess}\n"),
        Err(stop) => format!("# {name}: {stop}\n"),
    }
}

const WITHHELD: &str = ": solved, but the proof is ";

pub(super) const CUT_SHORT: &str = " # cut short by the memory limit";

/// The comments that stand in for proofs which are beyond the limits.
fn withheld(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| line.strip_prefix("# ")).filter(|it| it.contains(WITHHELD))
}

pub(super) fn withholds(text: &str) -> bool {
    withheld(text).next().is_some()
}

/// The answer with a proof of the kind that its row asks for, shortened within `memory` bytes if it
/// is beyond the challenge's limits. The challenge's problems are all of rank 2.
pub fn fit(row: &Row, answer: Outcome, memory: usize) -> Result<Outcome, CertifyError> {
    let Ok(proof) = &answer.result else { return Ok(answer) };
    let (kind, excess) = (row.kind.unwrap_or(proof.kind()), challenge::excess(proof.size()));
    if kind == proof.kind() && excess.is_none() {
        return Ok(answer);
    }
    let (shorten, memory) = (excess.map(|_| Measure::Moves), Some(memory));
    let mut config = SearchConfig::default();
    (config.shorten, config.memory, config.first) = (shorten, memory, shorten.is_none());
    let proofs = std::slice::from_ref(proof);
    Prover::new(&config)
        .convert(&row.presentation, proofs, kind, answer.nodes)
        .unwrap_or(Ok(answer))
}

/// What has been written of a submission.
#[derive(Default)]
pub struct Summary {
    proofs: usize,
    bytes: u64,
    withheld: Vec<String>,
}

impl Summary {
    /// Counts whole lines.
    pub fn add(&mut self, text: &str) {
        self.bytes += text.len() as u64;
        self.proofs += proofs(text).count();
        self.withheld.extend(withheld(text).map(str::to_owned));
    }

    /// The warning for proofs that were left out, and that `keeper` has.
    pub fn withheld(&self, keeper: &str) -> Option<String> {
        let count = counted(self.withheld.len(), "proof is", "proofs are");
        let first = self.withheld.first()?;
        Some(format!("{count} left out, and only {keeper} has such a proof; see {first}"))
    }

    /// The warning for a file that is too large.
    pub fn oversize(&self) -> Option<String> {
        let cause = challenge::oversize(self.proofs, self.bytes)?;
        Some(format!("the challenge would reject this file: {cause}. Add --out FILE --split"))
    }
}

fn proofs(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// The proofs of a submission, in as few files as the challenge accepts.
pub fn split(text: &str) -> Vec<String> {
    let (mut parts, mut count) = (Vec::<String>::new(), 0);
    for line in proofs(text) {
        let is_full = |part: &String| {
            challenge::oversize(count + 1, (part.len() + line.len() + 1) as u64).is_some()
        };
        if parts.last().is_none_or(is_full) {
            parts.push(String::new());
            count = 0;
        }
        let last = parts.len() - 1;
        parts[last].extend([line, "\n"]);
        count += 1;
    }
    parts
}

/// `proofs-1.txt` for `proofs.txt` and 1.
pub fn part_path(whole: &Path, number: usize) -> PathBuf {
    let mut name = whole.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    whole.with_file_name(name).with_added_extension(whole.extension().unwrap_or_default())
}

/// The files that have such a name, for any number.
pub fn parts_beside(whole: &Path) -> Vec<PathBuf> {
    let part = |entry: fs::DirEntry| {
        let name = entry.file_name();
        let digits = name.to_str()?.rsplit(['-', '.']).take(2);
        let mut paths = digits.filter_map(|digits| Some(part_path(whole, digits.parse().ok()?)));
        paths.find(|path| path.file_name() == Some(&name))
    };
    let entries = fs::read_dir(output::folder_of(whole)).into_iter().flatten().flatten();
    entries.filter_map(part).collect()
}
