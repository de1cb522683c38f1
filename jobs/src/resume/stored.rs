//! Stored JSONL results, and which of them a job can keep.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;

use acgym_env::dataset::Row;
use acgym_env::results::{Record, Settings, Stop};
use acgym_env::{Proof, ProofKind, output};
use anyhow::{Context, ensure};
use flate2::read::MultiGzDecoder;

use super::refusal::{NOT_A_RESULT, OF_NO_ROW, OtherShard, refusal};
use crate::formats::jsonl;
use crate::job::Job;

/// Begins a comment in a journal, which ends with the checksum of what a stopped job wrote as `--out`.
pub const DRAFT: &str = "# stopped, and wrote a draft with crc32 ";

/// What the stored results come to.
#[derive(Clone)]
pub struct Stored<'a> {
    job: &'a Job,
    pub is_done: Vec<bool>,
    /// Whether some result does not stand.
    pub is_stale: bool,
    pub to_beat: HashMap<&'a str, Proof>,
    /// By id, the moves in the proofs that stand.
    pub finished: HashMap<String, usize>,
}

impl<'a> Stored<'a> {
    pub fn new(job: &'a Job) -> Self {
        let (to_beat, finished) = Default::default();
        Self { job, is_done: vec![false; job.rows.len()], is_stale: false, to_beat, finished }
    }

    /// Replays the results in `file`, and returns how many bytes they take as whole lines.
    pub fn read(&mut self, file: &File, path: &Path) -> anyhow::Result<u64> {
        let job = self.job;
        let whole = for_each_result(job, unpacked(file, path)?, |position, result, stands| {
            let proof = jsonl::replay(&result)?.filter(|_| !stands);
            self.to_beat.extend(proof.map(|proof| (job.rows[position].id.as_str(), proof)));
            self.is_done[position] |= stands;
            self.is_stale |= !stands;
            self.finished.extend(result.moves.filter(|_| stands).map(|it| (result.id, it.len())));
            Ok(())
        });
        whole.map_err(|error| refusal(path, &error))
    }
}

/// Visits each result with the position of its row, and whether it stands. Returns how many bytes
/// they take as whole lines, without a last one that was cut off.
pub fn for_each_result(
    job: &Job,
    mut text: impl BufRead,
    mut visit: impl FnMut(usize, Record, bool) -> anyhow::Result<()>,
) -> anyhow::Result<u64> {
    let positions: HashMap<&str, usize> = job.rows.iter().map(|row| &*row.id).zip(0..).collect();
    let mut read = |line: &str| {
        let result = jsonl::parse(line, NOT_A_RESULT)?;
        let part = result.shard.map(|place| place.part);
        ensure!(part == job.part, OtherShard(part));
        let position = *positions.get(&*result.id).context(OF_NO_ROW)?;
        let stands = stands(job, &job.rows[position], &result)?;
        visit(position, result, stands)
    };
    let (mut bytes, mut whole) = (Vec::new(), 0);
    for number in 1_u64.. {
        let at = || format!("line {number}");
        bytes.clear();
        text.read_until(b'\n', &mut bytes).with_context(at)?;
        let line = String::from_utf8_lossy(&bytes);
        // A crash of the machine can leave zeros where the last bytes were to go.
        let line = line.trim_start_matches('\u{feff}').trim_end_matches('\0').trim();
        ensure!(!line.contains('\r'), "{}: lines end in a bare carriage return", at());
        let is_ended = bytes.ends_with(b"\n");
        if !is_ended && (bytes.ends_with(b"\0") || !line.ends_with('}') || Record::is_torn(line)) {
            let is_ours =
                Record::may_begin(line) || line.starts_with(DRAFT) || DRAFT.starts_with(line);
            ensure!(is_ours, "{}: {NOT_A_RESULT}", at());
            break;
        }
        if !line.is_empty() && !line.starts_with(DRAFT) {
            read(line).with_context(at)?;
        }
        whole += bytes.len() as u64 + u64::from(!is_ended);
    }
    Ok(whole)
}

/// Whether a stored `result` stands, or `row` is to be done again: it was interrupted, had other
/// proofs to start from, or was cut short by less memory than there is now.
///
/// # Errors
///
/// If it is the work of another job, which this one must not replace.
fn stands(job: &Job, row: &Row, result: &Record) -> anyhow::Result<bool> {
    ensure!(row.presentation == result.relators, OF_NO_ROW);
    let theirs = result.settings.as_ref().context("a result that does not name its search")?;
    let Settings { method, options } = theirs;
    ensure!(theirs == &job.settings, "a result of another search (--method {method} {options})");
    ensure!(
        result.stable == (row.kind == Some(ProofKind::Stable)),
        "a result for another kind of proof than the row asks for"
    );
    let had_memory = match result.memory {
        Some(bytes) => bytes >= job.memory(),
        None => result.reason != Some(Stop::Memory),
    };
    Ok(!result.interrupted && had_memory && result.from == job.earlier.checksum(&row.id))
}

/// The text of `file`, from its start.
pub fn unpacked<'a>(mut file: &'a File, path: &Path) -> io::Result<impl BufRead + use<'a>> {
    file.rewind()?;
    let bytes: Box<dyn Read> = if output::is_compressed(path) {
        Box::new(MultiGzDecoder::new(file))
    } else {
        Box::new(file)
    };
    Ok(BufReader::new(bytes))
}
