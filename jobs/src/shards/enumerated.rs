//! The shards of `data enumerate`: CSV in the order of the ids, between two comments.
//!
//! They may hold a hundred million rows, so they are read twice and never kept: once to check them,
//! and once to join them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};

use super::Shard;
use super::files::{lines, refuse};

const OPENING: &str = "# acgym shard version ";
const VERSION: &str = "1";
const CLOSING: &str = "# end of the shard with crc32 ";

/// The first line of a shard. `job` has every flag that decides the rows.
pub fn opening(shard: Shard, job: &str) -> String {
    format!("{OPENING}{VERSION}: {shard} of {job}")
}

/// The last line, without which it was cut off. `crc32` is that of all the lines before.
pub fn closing(crc32: u32) -> String {
    format!("{CLOSING}{crc32:08x}")
}

/// A file that has been read through.
pub struct Checked<'a> {
    file: &'a Path,
    shard: Shard,
    job: String,
    header: String,
    /// The number of its rows.
    pub rows: usize,
    is_whole: bool,
}

/// The shards, if they are all those of one job, and whole.
pub fn check(files: &[PathBuf]) -> anyhow::Result<Vec<Checked<'_>>> {
    let mut shards: BTreeMap<usize, Checked> = BTreeMap::new();
    for file in files {
        let Some(next) = Checked::read(file)? else { continue };
        let (name, shard) = (file.display(), next.shard);
        if let Some(first) = shards.values().next() {
            ensure!(
                (shard.count(), &next.job) == (first.shard.count(), &first.job),
                "{name} is {shard} of {:?}, but {} is {} of {:?}",
                next.job,
                first.file.display(),
                first.shard,
                first.job
            );
        }
        if let Some(twin) = shards.insert(shard.index(), next) {
            return Err(anyhow!(
                "{name}: shard {shard} is given twice: see {}",
                twin.file.display()
            ));
        }
    }
    let count = shards.values().next().map_or(0, |first| first.shard.count());
    refuse((0..count).filter_map(|index| match shards.get(&index) {
        None => Some(format!("shard {index}/{count} is missing or empty")),
        Some(Checked { is_whole: true, .. }) => None,
        Some(Checked { file, shard, .. }) => {
            Some(format!("shard {shard} is cut off: {} lacks its closing line", file.display()))
        }
    }))?;
    Ok(shards.into_values().collect())
}

impl<'a> Checked<'a> {
    /// Nothing if the file is empty.
    fn read(file: &'a Path) -> anyhow::Result<Option<Self>> {
        let at = |number: u64| format!("{}, line {number}", file.display());
        let mut lines = lines(file)?;
        let Some((number, first)) = lines.next().transpose()? else { return Ok(None) };
        let (shard, job) = parse_opening(&first).with_context(|| at(number))?;
        let header = lines.next().transpose()?.unwrap_or_default().1;
        let (mut hasher, mut rows, mut is_whole) = (crc32fast::Hasher::new(), 0, false);
        hasher.update(format!("{first}\n{header}\n").as_bytes());
        for line in lines {
            let (number, line) = line?;
            ensure!(!is_whole, "{}: the shard goes on after its closing line", at(number));
            is_whole = line.starts_with(CLOSING);
            if is_whole {
                let cause = "the checksum is wrong: the shard is cut off, or was edited";
                ensure!(line == closing(hasher.clone().finalize()), "{}: {cause}", at(number));
            } else {
                hasher.update(line.as_bytes());
                hasher.update(b"\n");
                rows += 1;
            }
        }
        Ok(Some(Self { file, shard, job: job.to_owned(), header, rows, is_whole }))
    }
}

fn parse_opening(line: &str) -> anyhow::Result<(Shard, &str)> {
    const NOT_A_SHARD: &str =
        "not the start of a shard, as `solve` or `data enumerate` writes it with --shard";
    let (version, rest) =
        line.strip_prefix(OPENING).and_then(|rest| rest.split_once(": ")).context(NOT_A_SHARD)?;
    ensure!(version == VERSION, "a shard of version {version:?}, which needs a newer acgym");
    let (shard, job) = rest.split_once(" of ").context(NOT_A_SHARD)?;
    Ok((shard.parse().ok().context(NOT_A_SHARD)?, job))
}

fn id(row: &str) -> Option<usize> {
    row.split_once(',')?.0.parse().ok()
}

/// Writes the rows of all `shards` in the order of their ids.
pub fn join(shards: &[Checked], out: &mut dyn Write) -> anyhow::Result<()> {
    let rows = shards.iter().map(|shard| Ok(lines(shard.file)?.skip(2).take(shard.rows)));
    let mut rows: Vec<_> = rows.collect::<anyhow::Result<_>>()?;
    let mut next = |source: usize| -> anyhow::Result<_> {
        let line = rows[source].next().transpose()?;
        Ok(line.map(|(_, row)| Reverse((id(&row), source, row))))
    };
    let mut heads = BinaryHeap::new();
    for source in 0..shards.len() {
        heads.extend(next(source)?);
    }
    writeln!(out, "{}", shards[0].header)?;
    let mut left: usize = shards.iter().map(|shard| shard.rows).sum();
    while let Some(Reverse((_, source, row))) = heads.pop() {
        writeln!(out, "{row}")?;
        heads.extend(next(source)?);
        left -= 1;
    }
    ensure!(left == 0, "a shard changed while it was read");
    Ok(())
}
