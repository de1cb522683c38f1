//! What can be kept of results as text or as a submission. Neither says what search made it, so a
//! row is never taken for finished; but a proof that replays is one, wherever it came from.

use std::collections::HashMap;
use std::io::Read;

use acgym_env::dataset::Row;
use acgym_env::{Proof, ProofKind, StableMove, id};
use anyhow::{Context, ensure};

use super::refusal::{NOT_A_RESULT, OF_NO_ROW};
use crate::formats::{Format, submission, text};

#[derive(Default)]
pub(super) struct Unlabelled<'a> {
    /// By id, the shortest.
    pub proofs: HashMap<&'a str, Proof>,
    /// Those that the user added to a submission.
    pub comments: String,
}

impl<'a> Unlabelled<'a> {
    /// Refuses a file with anything but results for `rows`, of which the last may be cut off.
    pub fn read(mut file: impl Read, format: Format, rows: &'a [Row]) -> anyhow::Result<Self> {
        let mut contents = String::new();
        file.read_to_string(&mut contents).context(NOT_A_RESULT)?;
        let contents = contents.trim_start_matches('\u{feff}');
        let (whole, last) = contents.split_at(contents.rfind('\n').map_or(0, |end| end + 1));
        let agrees = |opening: &str| last.starts_with(opening) || opening.starts_with(last);
        let mut found = Self::default();
        if format == Format::Submission {
            let begins = |row| {
                let name = id::to_submission(&submission::id(row)).into_owned();
                agrees(&format!("{name}: [")) || agrees(&format!("# {name}: "))
            };
            let is_cut_off = !last.trim_end().ends_with(']') && rows.iter().any(begins);
            found.read_submission(if is_cut_off { whole } else { contents }, rows)?;
        } else {
            let is_cut_off =
                rows.iter().any(|row| text::heading(&row.id, &row.presentation).starts_with(last));
            found.read_text(if is_cut_off { whole } else { contents }, rows)?;
        }
        Ok(found)
    }

    fn read_submission(&mut self, contents: &str, rows: &'a [Row]) -> anyhow::Result<()> {
        let by_name: HashMap<_, _> = rows.iter().map(|row| (submission::id(row), row)).collect();
        for (number, line) in (1..).zip(contents.lines().map(str::trim)) {
            if let Some(comment) = line.strip_prefix('#') {
                if id::from_submission(comment).is_none_or(|(name, _)| !by_name.contains_key(&name))
                {
                    self.comments.extend([line, "\n"]);
                }
            } else if !line.is_empty() {
                let claim = id::from_submission(line.trim_end_matches(submission::CUT_SHORT));
                let claim =
                    claim.and_then(|(name, list)| Some((name, serde_json::from_str(list).ok()?)));
                let (name, moves) =
                    claim.with_context(|| format!("line {number}: {NOT_A_RESULT}"))?;
                let holds = by_name.get(&name).is_some_and(|row| self.keep(row, moves));
                ensure!(holds, "line {number}: {OF_NO_ROW}");
            }
        }
        Ok(())
    }

    fn read_text(&mut self, contents: &str, rows: &'a [Row]) -> anyhow::Result<()> {
        let by_heading: HashMap<_, _> =
            rows.iter().map(|row| (text::heading(&row.id, &row.presentation), row)).collect();
        let lines = Vec::from_iter((1..).zip(contents.lines()));
        let is_below = |line: &str| line.is_empty() || line.starts_with(' ');
        for paragraph in lines.chunk_by(|_, (_, next)| is_below(next)) {
            let (number, heading) = paragraph[0];
            let row =
                by_heading.get(heading).with_context(|| format!("line {number}: {OF_NO_ROW}"))?;
            // The moves of a paragraph that was cut off do not replay, and are of no use.
            self.keep(row, paragraph.iter().flat_map(|(_, line)| text::moves_on(line)).collect());
        }
        Ok(())
    }

    /// Says whether `moves` are a proof for `row`.
    fn keep(&mut self, row: &'a Row, moves: Vec<StableMove>) -> bool {
        let kind = row.kind.unwrap_or(ProofKind::Ordinary);
        let Ok(proof) = Proof::new(&row.presentation, moves, kind) else { return false };
        if self.proofs.get(&*row.id).is_none_or(|kept| proof.moves().len() < kept.moves().len()) {
            self.proofs.insert(&row.id, proof);
        }
        true
    }
}
