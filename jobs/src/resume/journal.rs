//! Where a job's results wait, so that it can be stopped and go on.
//!
//! A journal is JSONL, and grows by whole lines. It is `--out` itself if that is JSONL and only has
//! to grow. Otherwise it lies beside `--out`, which is written from it once every row is done. A job
//! that is stopped writes a draft there, which the next may replace as long as nobody has changed it.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use acgym_env::output;
use acgym_env::results::Record;
use anyhow::{Context, bail, ensure};
use rayon::prelude::*;

use super::refusal::refusal;
use super::stored::{DRAFT, Stored, for_each_result, unpacked};
use super::unlabelled::Unlabelled;
use crate::formats::{Format, submission};
use crate::job::{Job, Left};

/// What may be done with a file that is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    /// It is continued if it is JSONL.
    Continue,
    /// So is text or a submission, of which only the proofs can be kept.
    Resume,
    /// It is replaced.
    Discard,
}

/// The results so far. Even a write that fails adds only whole lines.
pub struct Journal<'a> {
    job: &'a Job,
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
    /// Whether it has proofs that only a finished job is sure to write again.
    is_resumed: bool,
    /// The user's comments in it.
    comments: String,
}

impl<'a> Journal<'a> {
    /// Where the journal of `out` is, if that needs one of its own.
    pub fn beside(out: &Path) -> PathBuf {
        output::resolved(out).with_added_extension("journal")
    }

    /// The journal of a job that writes `out`, and what the job has still to do.
    ///
    /// Nothing is changed unless all that is stored may be continued or replaced.
    pub fn open(
        out: &Path,
        format: Format,
        existing: Existing,
        job: &'a Job,
    ) -> anyhow::Result<(Self, Left<'a>)> {
        let (name, path) = (out.display(), Self::beside(out));
        let can_grow = format == Format::Jsonl && !output::is_compressed(out);
        let old = (can_grow || out.exists()).then(|| lock(out)).transpose()?;
        let is_empty = !out.metadata().is_ok_and(|there| there.len() > 0);
        let (mut stored, mut comments, mut whole) = (Stored::new(job), String::new(), 0);
        let (mut is_continued, mut is_resumed) = (false, false);
        match (old.as_ref().filter(|_| !is_empty), format, existing) {
            (None, ..) | (.., Existing::Discard) => {}
            (Some(file), Format::Jsonl, _) => {
                whole = stored.read(file, out)?;
                is_continued = true;
            }
            (Some(file), ..) if is_draft(file, out, &path) => {}
            (Some(file), Format::Text | Format::Submission, Existing::Resume) => {
                let found = Unlabelled::read(unpacked(file, out)?, format, &job.rows);
                let found = found.map_err(|error| refusal(out, &error))?;
                (stored.to_beat, comments, is_resumed) = (found.proofs, found.comments, true);
            }
            (_, Format::Text | Format::Submission, _) => bail!(
                "{name} exists: add --resume to solve again and keep its shorter proofs, or \
                 --overwrite to replace it"
            ),
            _ => bail!("{name} exists: add --overwrite to replace it"),
        }

        let is_sound = is_empty || is_continued && !stored.is_stale;
        let grows = can_grow && !path.exists() && is_sound && !job.has_gains();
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
                let out = out.to_owned();
                let target = Target { path: out, format, old, is_continued, is_resumed, comments };
                Self { job, path, file, target: Some(target) }
            }
        };
        journal.end_at(whole).with_context(|| format!("cannot write to {name}"))?;
        let left = job.rows.iter().zip(&stored.is_done).filter(|(_, is_done)| !**is_done);
        let (rows, Stored { to_beat, finished, .. }) = (left.map(|(row, _)| row).collect(), stored);
        Ok((journal, Left { rows, to_beat, finished, has_journal: true }))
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
    pub fn finish(mut self) -> anyhow::Result<Option<String>> {
        let Some(target) = self.target.take() else { return Ok(None) };
        let texts = self.entries(&target, true)?;
        ensure!(texts.len() == self.job.rows.len(), "the journal was changed meanwhile");
        let text = (target.format == Format::Submission)
            .then(|| target.comments.clone() + &texts.concat());
        target.replace(&texts)?;
        if text.as_deref().is_none_or(|text| submission::withheld(text).next().is_none()) {
            let name = self.path.display();
            fs::remove_file(&self.path).with_context(|| format!("cannot remove {name}"))?;
        }
        Ok(text)
    }

    /// Writes what is known as `--out`, unless that would lose proofs, and keeps the journal. Gives
    /// the file that has the results.
    pub fn suspend(mut self) -> anyhow::Result<PathBuf> {
        let Some(target) = self.target.take().filter(|it| !it.is_resumed) else {
            return Ok(self.path);
        };
        let (texts, out) = (self.entries(&target, false)?, target.path.clone());
        if target.format != Format::Jsonl {
            let mut draft = Vec::new();
            target.format.write(&mut draft, &texts)?;
            let noted = self.write_all((note(&draft) + "\n").as_bytes());
            noted.with_context(|| format!("cannot write to {}", self.path.display()))?;
        }
        target.replace(&texts)?;
        Ok(out)
    }

    /// For each row that has one, the result that stands, or else the latest unless they must be `done`.
    fn entries(&self, target: &Target, done: bool) -> anyhow::Result<Vec<String>> {
        let mut records = Vec::from_iter(self.job.rows.iter().map(|_| None::<(Record, bool)>));
        let old = target.old.as_ref().filter(|_| target.is_continued);
        for (file, path) in
            old.map(|old| (old, &target.path)).into_iter().chain([(&self.file, &self.path)])
        {
            for_each_result(self.job, unpacked(file, path)?, |position, result, stands| {
                if stands || !done && !matches!(records[position], Some((_, true))) {
                    records[position] = Some((result, stands));
                }
                Ok(())
            })?;
        }
        let (format, memory) = (target.format, self.job.memory());
        records
            .into_par_iter()
            .flatten()
            .map(|(record, _)| format.restate(record, memory))
            .collect()
    }
}

impl Target {
    fn replace(self, texts: &[String]) -> anyhow::Result<()> {
        // Windows does not replace a file that is locked. The journal keeps other jobs out.
        drop(self.old);
        output::replace_text(&self.path, |out| {
            out.write_all(self.comments.as_bytes())?;
            self.format.write(out, texts)
        })
        .with_context(|| format!("cannot write to {}", self.path.display()))
    }
}

/// The line by which a journal knows its `draft`.
fn note(draft: &[u8]) -> String {
    format!("{DRAFT}{:08x}", crc32fast::hash(draft))
}

/// Whether `file` is just as a stopped job wrote it from this `journal`.
fn is_draft(file: &File, out: &Path, journal: &Path) -> bool {
    let mut draft = Vec::new();
    fs::read(journal).is_ok_and(|lines| {
        unpacked(file, out).and_then(|mut text| text.read_to_end(&mut draft)).is_ok()
            && String::from_utf8_lossy(&lines).contains(&note(&draft))
    })
}

impl Write for Journal<'_> {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        let before = self.file.metadata()?.len();
        if let Err(error) = self.file.write_all(lines) {
            let written = self.file.metadata()?.len().saturating_sub(before) as usize;
            let last = lines.iter().take(written).rposition(|&byte| byte == b'\n');
            drop(self.end_at(before + last.map_or(0, |end| end as u64 + 1)));
            return Err(error);
        }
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
