//! Opens `--out`, and finds the rows that an earlier job finished there.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;

use acgym_env::dataset::Problem;
use acgym_env::{Proof, ProofKind, StableMove, id};
use anyhow::{Context, anyhow, bail, ensure};

use super::display::text;
use super::{Format, Part, Record, Settings, submission};

/// What to do with results that are already in the file.
#[derive(Clone, Copy)]
pub enum Existing<'a> {
    Discard,
    Keep,
    /// Keep them if they say that this search made them, and otherwise refuse.
    KeepIfFrom(&'a Settings),
}

/// The file, ready to append to, and the rows that it lacks.
///
/// Only a last result that was cut off is removed, and only once all the others are known to be
/// results for `rows`.
pub fn open<'a>(
    path: &Path,
    existing: Existing,
    format: Format,
    part: Option<Part>,
    rows: &'a [Problem],
) -> anyhow::Result<(File, Vec<&'a Problem>)> {
    let name = path.display();
    // A pipe or a device has nothing to resume, and holding it open to read would hide its closing.
    let is_file = !path.exists() || path.is_file();
    let file = File::options().read(is_file).append(true).create(true).open(path);
    let file = file.with_context(|| format!("cannot write to {name}"))?;
    if !is_file {
        return Ok((file, rows.iter().collect()));
    }
    // Some clusters' file systems have no locks, which is no reason to refuse the job.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        bail!("another job is writing to {name}");
    }
    let mut left = Unfinished::new(rows, format, part);
    let whole = match existing {
        Existing::Discard => 0,
        _ if matches!(format, Format::Html | Format::Latex) && file.metadata()?.len() > 0 => bail!(
            "{name} exists, and a document cannot be continued: add --overwrite to replace it. \
             For a long job, write JSONL and give that to `acgym show`"
        ),
        Existing::KeepIfFrom(_) if format != Format::Jsonl && file.metadata()?.len() > 0 => {
            bail!("{name} exists: add --resume to continue it, or --overwrite to replace it")
        }
        _ => left.read(&file, existing).map_err(|error| {
            let advice = match error.downcast_ref() {
                Some(OtherShard(_)) => "Give the --shard and input that made it, or another --out",
                None => "Choose another --out, or add --overwrite to replace it",
            };
            anyhow!("{name}, {error:#}. {advice}")
        })?,
    };
    // Windows does not shorten a file that is open for appending.
    if whole < file.metadata()?.len() {
        let shortened = File::options().write(true).open(path).and_then(|file| file.set_len(whole));
        shortened.with_context(|| format!("cannot write to {name}"))?;
    }
    Ok((file, left.rows()))
}

/// The file is good work of this other part, so the user is not advised to overwrite it.
#[derive(Debug)]
struct OtherShard(Option<Part>);

impl fmt::Display for OtherShard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a result of another --shard, or a shard of another input: it was made ")?;
        match self.0 {
            Some(Part { index, count, rows, .. }) => {
                write!(f, "with --shard {index}/{count}, from an input of {rows} rows")
            }
            None => write!(f, "with no --shard"),
        }
    }
}

struct Unfinished<'a> {
    rows: &'a [Problem],
    format: Format,
    part: Option<Part>,
    /// The positions of the rows, by id, or in text by heading.
    by_name: HashMap<Cow<'a, str>, Vec<usize>>,
}

impl<'a> Unfinished<'a> {
    fn new(rows: &'a [Problem], format: Format, part: Option<Part>) -> Self {
        let mut by_name: HashMap<_, Vec<usize>> = HashMap::new();
        for (position, row) in rows.iter().enumerate() {
            let name = match format {
                Format::Text | Format::Html | Format::Latex => text::heading(row).into(),
                Format::Jsonl => row.id.as_str().into(),
                Format::Submission => submission::id(row),
            };
            by_name.entry(name).or_default().push(position);
        }
        Self { rows, format, part, by_name }
    }

    fn rows(self) -> Vec<&'a Problem> {
        let mut positions: Vec<usize> = self.by_name.into_values().flatten().collect();
        positions.sort_unstable();
        positions.into_iter().map(|position| &self.rows[position]).collect()
    }

    /// Strikes off the rows of `file`, and returns how many bytes their results take.
    fn read(&mut self, mut file: &File, existing: Existing) -> anyhow::Result<u64> {
        let (mut reader, mut record) = (BufReader::new(file), Vec::new());
        let (mut whole, mut line) = (0, 1);
        loop {
            let read =
                reader.read_until(b'\n', &mut record).with_context(|| format!("line {line}"))?;
            let last = &record[record.len() - read..];
            if !last.ends_with(b"\n") {
                break;
            }
            if self.format != Format::Text || last.trim_ascii().is_empty() {
                let text = String::from_utf8_lossy(&record);
                self.strike(text.trim_start_matches('\u{feff}'), existing)
                    .with_context(|| format!("line {line}"))?;
                (whole, line) = (whole + record.len() as u64, line + text.lines().count());
                record.clear();
            }
        }
        let last = String::from_utf8_lossy(&record);
        if self.format == Format::Jsonl
            && last.ends_with('}')
            && self.strike(&last, existing).is_ok()
        {
            // The last result is whole, and lacks only its line's end.
            file.write_all(b"\n")?;
            return Ok(whole + record.len() as u64 + 1);
        }
        // A crash of the machine can leave zeros where the last bytes were to go.
        let rest = last.trim_end_matches(['\0', char::REPLACEMENT_CHARACTER]);
        ensure!(
            !rest.lines().any(|line| line.trim_end().contains('\r')),
            "line {line}: lines end in a bare carriage return"
        );
        let is_json = self.format == Format::Jsonl && whole > 0 && rest.starts_with('{');
        ensure!(rest.is_empty() || is_json || self.is_cut_off(rest), "line {line}: {NOT_A_RESULT}");
        Ok(whole)
    }

    fn strike(&mut self, record: &str, existing: Existing) -> anyhow::Result<()> {
        let Some(first) = record.lines().next().map(str::trim).filter(|line| !line.is_empty())
        else {
            return Ok(());
        };
        let struck = match self.format {
            Format::Text | Format::Html | Format::Latex => self.remove(first, |_| true),
            Format::Jsonl => {
                let result = Record::parse(first, NOT_A_RESULT)?;
                let part = result.shard.map(|place| place.part);
                ensure!(part == self.part, OtherShard(part));
                if let Existing::KeepIfFrom(settings) = existing {
                    let theirs @ Settings { method, options } =
                        result.settings.as_ref().context(NOT_A_RESULT)?;
                    ensure!(
                        theirs == settings,
                        "a result of another search (--method {method} {options}), which --resume would keep"
                    );
                    let asks_more = |&at: &usize| self.rows[at].kind == Some(ProofKind::Stable);
                    ensure!(
                        result.stable
                            || !self
                                .by_name
                                .get(&*result.id)
                                .is_some_and(|it| it.iter().any(asks_more)),
                        "an ordinary result for a row that asks for a stable one, which --resume would keep"
                    );
                }
                let fits =
                    |row: &Problem| row.presentation == result.relators && result.answer().is_ok();
                self.remove(&result.id, fits)
            }
            Format::Submission => match first.strip_prefix('#') {
                // A comment that names no row is the user's own.
                Some(comment) => {
                    if let Some((id, _)) = id::from_submission(comment) {
                        self.remove(&id, |_| true);
                    }
                    true
                }
                None => {
                    let (id, list) = id::from_submission(first).context(NOT_A_RESULT)?;
                    let moves: Vec<StableMove> =
                        serde_json::from_str(list).ok().context(NOT_A_RESULT)?;
                    self.remove(&id, |row| {
                        let kind = row.kind.unwrap_or(ProofKind::Ordinary);
                        Proof::new(&row.presentation, moves.clone(), kind).is_ok()
                    })
                }
            },
        };
        ensure!(struck, "not a valid result for a row of this input");
        Ok(())
    }

    fn remove(&mut self, name: &str, fits: impl Fn(&Problem) -> bool) -> bool {
        let Some(positions) = self.by_name.get_mut(name) else { return false };
        let found = positions.iter().position(|&position| fits(&self.rows[position]));
        found.map(|index| positions.remove(index)).is_some()
    }

    /// Whether `rest` begins as the result of an unfinished row would.
    fn is_cut_off(&self, rest: &str) -> bool {
        let agrees = |opening: String| rest.starts_with(&opening) || opening.starts_with(rest);
        self.by_name.values().flatten().map(|&position| &self.rows[position]).any(|row| match self
            .format
        {
            Format::Text | Format::Html | Format::Latex => {
                agrees(text::heading(row)) && rest.lines().skip(1).all(|line| line.starts_with(' '))
            }
            Format::Jsonl => agrees(Record::opening(row)),
            Format::Submission => {
                let id = submission::id(row);
                let id = id::to_submission(&id);
                agrees(format!("{id}: [")) || agrees(format!("# {id}: "))
            }
        })
    }
}

const NOT_A_RESULT: &str = "not a result in this --format, in UTF-8, as `acgym solve` writes it";
