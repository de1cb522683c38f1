//! Where a job's results wait, so that it can be stopped and go on.
//!
//! A journal is JSONL, and grows by whole lines. It is `--out` itself if that is JSONL and only has
//! to grow. Otherwise it lies beside `--out`, which is written from it once every row is done.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use acgym_env::Proof;
use acgym_env::dataset::Row;
use anyhow::{Context, anyhow, bail, ensure};
use flate2::read::MultiGzDecoder;
use rayon::prelude::*;

use super::job::{OF_NO_ROW, OtherShard};
use super::unlabelled::Unlabelled;
use super::{Format, Job, Record, submission};
use acgym_env::output;

pub(super) const NOT_A_RESULT: &str =
    "not a result in this --format, in UTF-8, as `acgym solve` writes it";

/// What may be done with a file that is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    /// It is continued if it is JSONL.
    Continue,
    /// So is text or a submission, of which only the proofs can be kept.
    Resume,
    Discard,
}

/// What a job has still to do.
pub struct Left<'a> {
    pub rows: Vec<&'a Row>,
    /// By id, the stored proofs of rows that are done again, which no longer one may replace.
    pub to_beat: HashMap<&'a str, Proof>,
}

impl<'a> Left<'a> {
    pub fn all(rows: &'a [Row]) -> Self {
        Self { rows: rows.iter().collect(), to_beat: HashMap::new() }
    }
}

/// The results so far. Each write adds whole lines, or nothing.
pub struct Journal<'a> {
    job: &'a Job<'a>,
    path: PathBuf,
    file: File,
    target: Option<Target>,
}

/// An `--out` that is not its own journal.
struct Target {
    path: PathBuf,
    format: Format,
    /// The file that is there, locked.
    old: Option<File>,
    /// Whether that has results to keep.
    is_continued: bool,
    /// The user's comments in it.
    comments: String,
}

/// The journal of `out`, where that needs one of its own.
pub fn beside(out: &Path) -> PathBuf {
    output::resolved(out).with_added_extension("journal")
}

impl<'a> Journal<'a> {
    /// Nothing is changed unless all that is stored may be continued or replaced.
    pub fn open(
        out: &Path,
        format: Format,
        existing: Existing,
        job: &'a Job<'a>,
    ) -> anyhow::Result<(Self, Left<'a>)> {
        let (name, path) = (out.display(), beside(out));
        let can_grow = format == Format::Jsonl && !output::is_compressed(out);
        let old = (can_grow || out.exists()).then(|| lock(out)).transpose()?;
        let is_empty = !out.metadata().is_ok_and(|there| there.len() > 0);
        let (mut stored, mut comments, mut whole) = (Stored::new(job), String::new(), 0);
        let mut is_continued = false;
        match (old.as_ref().filter(|_| !is_empty), format, existing) {
            (None, ..) | (.., Existing::Discard) => {}
            (Some(file), Format::Jsonl, _) => {
                whole = stored.read(file, out)?;
                is_continued = true;
            }
            (Some(file), Format::Text | Format::Submission, Existing::Resume) => {
                let found = Unlabelled::read(unpacked(file, out)?, format, job.rows);
                let found = found.map_err(|error| refusal(out, &error))?;
                (stored.to_beat, comments) = (found.proofs, found.comments);
            }
            (_, Format::Text | Format::Submission, _) => bail!(
                "{name} exists: add --resume to solve again and keep its shorter proofs, or \
                 --overwrite to replace it"
            ),
            _ => bail!("{name} exists: add --overwrite to replace it"),
        }

        let grows = can_grow && !path.exists() && (is_empty || is_continued && !stored.is_stale);
        let mut journal = match old {
            Some(file) if grows => Self { job, path: out.to_owned(), file, target: None },
            old => {
                let (file, mut own) = (lock(&path)?, stored.clone());
                whole = match own.read(&file, &path) {
                    Err(_) if existing == Existing::Discard => 0,
                    whole => {
                        stored = own;
                        whole?
                    }
                };
                let target = Target { path: out.to_owned(), format, old, is_continued, comments };
                Self { job, path, file, target: Some(target) }
            }
        };
        journal.end_at(whole).with_context(|| format!("cannot write to {name}"))?;
        let left = job.rows.iter().zip(stored.is_done).filter(|(_, is_done)| !is_done);
        Ok((journal, Left { rows: left.map(|(row, _)| row).collect(), to_beat: stored.to_beat }))
    }

    /// Drops a last line that was cut off, or ends one that lacks only its end.
    fn end_at(&mut self, whole: u64) -> io::Result<()> {
        match self.file.metadata()?.len() {
            length if length < whole => self.file.write_all(b"\n"),
            // Windows does not shorten a file that is open for appending.
            length if length > whole => {
                File::options().write(true).open(&self.path)?.set_len(whole)
            }
            _ => Ok(()),
        }
    }

    /// Writes `--out`, once every row has a result. Gives the text if it is a submission, and the
    /// journal stays if it has a proof which that leaves out.
    pub fn finish(self) -> anyhow::Result<Option<String>> {
        let Self { job, path, file, target } = self;
        let Some(Target { path: out, format, old, is_continued, comments }) = target else {
            return Ok(None);
        };
        let mut records = Vec::from_iter(job.rows.iter().map(|_| None));
        let continued = old.as_ref().filter(|_| is_continued).map(|old| (old, &out));
        for (file, path) in continued.into_iter().chain([(&file, &path)]) {
            for_each_result(job, unpacked(file, path)?, |position, result, stands| {
                if stands {
                    records[position] = Some(result);
                }
                Ok(())
            })?;
        }
        let render = |record: Option<Record>| {
            crate::record::render(
                &record.context("the journal was changed meanwhile")?,
                format,
                job.memory,
            )
        };
        let texts: Vec<String> = records.into_par_iter().map(render).collect::<Result<_, _>>()?;
        // Windows does not replace a file that is locked. The journal keeps other jobs out.
        drop(old);
        output::replace_text(&out, |out| {
            out.write_all(comments.as_bytes())?;
            format.write(out, &texts)
        })
        .with_context(|| format!("cannot write to {}", out.display()))?;
        let text = (format == Format::Submission).then(|| comments + &texts.concat());
        if !text.as_deref().is_some_and(submission::withholds) {
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
        }
        Ok(text)
    }
}

impl Write for Journal<'_> {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        let before = self.file.metadata()?.len();
        self.file.write_all(lines).inspect_err(|_| drop(self.end_at(before)))?;
        Ok(lines.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn lock(path: &Path) -> anyhow::Result<File> {
    let file = File::options().read(true).append(true).create(true).open(path);
    let file = file.with_context(|| format!("cannot write to {}", path.display()))?;
    // Some clusters' file systems have no locks, which is no reason to refuse the job.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        bail!("another job is writing to {}", path.display());
    }
    Ok(file)
}

/// The text of `file`, from its start.
fn unpacked<'a>(mut file: &'a File, path: &Path) -> io::Result<impl BufRead + use<'a>> {
    file.rewind()?;
    let bytes: Box<dyn Read> = if output::is_compressed(path) {
        Box::new(MultiGzDecoder::new(file))
    } else {
        Box::new(file)
    };
    Ok(BufReader::new(bytes))
}

fn refusal(path: &Path, error: &anyhow::Error) -> anyhow::Error {
    let advice = match error.downcast_ref() {
        Some(OtherShard(_)) => "Give the --shard and input that made it, or another --out",
        None => {
            "Choose another --out, and give this file as --from to keep its proofs; or add \
             --overwrite to replace it"
        }
    };
    anyhow!("{}, {error:#}. {advice}", path.display())
}

/// What the stored results come to.
#[derive(Clone)]
struct Stored<'a> {
    job: &'a Job<'a>,
    is_done: Vec<bool>,
    /// Whether some result does not stand.
    is_stale: bool,
    to_beat: HashMap<&'a str, Proof>,
}

impl<'a> Stored<'a> {
    fn new(job: &'a Job<'a>) -> Self {
        Self { job, is_done: vec![false; job.rows.len()], is_stale: false, to_beat: HashMap::new() }
    }

    /// Replays the results in `file`, and returns how many bytes they take as whole lines.
    fn read(&mut self, file: &File, path: &Path) -> anyhow::Result<u64> {
        let job = self.job;
        let whole = for_each_result(job, unpacked(file, path)?, |position, result, stands| {
            let proof = crate::record::outcome(&result)?.result.ok().filter(|_| !stands);
            self.to_beat.extend(proof.map(|proof| (job.rows[position].id.as_str(), proof)));
            self.is_done[position] |= stands;
            self.is_stale |= !stands;
            Ok(())
        });
        whole.map_err(|error| refusal(path, &error))
    }
}

/// Visits each result with the position of its row, and whether it stands. Returns how many bytes
/// they take as whole lines, without a last one that was cut off.
fn for_each_result(
    job: &Job,
    mut text: impl BufRead,
    mut visit: impl FnMut(usize, Record, bool) -> anyhow::Result<()>,
) -> anyhow::Result<u64> {
    let positions: HashMap<&str, usize> = job.rows.iter().map(|row| &*row.id).zip(0..).collect();
    let mut read = |line: &str| {
        let result = Record::parse(line, NOT_A_RESULT).map_err(anyhow::Error::msg)?;
        let part = result.shard.map(|place| place.part);
        ensure!(part == job.part, OtherShard(part));
        let position = *positions.get(&*result.id).context(OF_NO_ROW)?;
        let stands = job.reuses(&job.rows[position], &result)?;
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
        if !is_ended && (bytes.ends_with(b"\0") || !line.ends_with('}') || is_torn(line)) {
            ensure!(Record::may_begin(line), "{}: {NOT_A_RESULT}", at());
            break;
        }
        if !line.is_empty() {
            read(line).with_context(at)?;
        }
        whole += bytes.len() as u64 + u64::from(!is_ended);
    }
    Ok(whole)
}

/// Whether the JSON stops short.
pub(super) fn is_torn(line: &str) -> bool {
    serde_json::from_str::<serde::de::IgnoredAny>(line).is_err_and(|error| error.is_eof())
}
