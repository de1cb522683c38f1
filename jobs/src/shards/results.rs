//! The shards of `solve`. Each result says where it belongs, so the files may hold them in any order.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use acgym_env::results::{Part, Place, Record, Settings};
use acgym_search::memory_for_searches;
use anyhow::{Context, bail, ensure};

use super::Shard;
use super::files::{lines, refuse};
use crate::formats::{Format, jsonl};

/// Every row's result as one job would have written it, in the order of the input.
pub fn gather(files: &[PathBuf], format: Format) -> anyhow::Result<Vec<String>> {
    let mut merged = Merged {
        format,
        memory: memory_for_searches(1),
        job: None,
        records: BTreeMap::new(),
        shards: BTreeMap::new(),
    };
    let mut torn = Vec::new();
    for file in files {
        let mut lines = lines(file)?.peekable();
        while let Some(line) = lines.next() {
            let (number, line) = line?;
            let at = format!("{}, line {number}", file.display());
            if Record::is_torn(&line) && lines.peek().is_none() {
                torn.push(format!("{at} is cut off"));
            } else {
                merged.add(&line, file).context(at)?;
            }
        }
    }
    refuse(merged.gaps().chain(torn))?;
    Ok(merged.records.into_values().collect())
}

struct Merged<'a> {
    format: Format,
    /// For shortening a proof that is too long to submit.
    memory: usize,
    /// As the first result has it, and that result's file.
    job: Option<(Part, Settings, &'a Path)>,
    /// By position.
    records: BTreeMap<usize, String>,
    /// By index: the first file that has the shard, and the number of its results.
    shards: BTreeMap<usize, (&'a Path, usize)>,
}

const NOT_A_SHARD: &str = "not a result of `acgym solve --shard`";

impl<'a> Merged<'a> {
    fn add(&mut self, line: &str, file: &'a Path) -> anyhow::Result<()> {
        let mut result = jsonl::parse(line, NOT_A_SHARD)?;
        let (Place { part, position }, settings) =
            result.shard.take().zip(result.settings.as_ref()).context(NOT_A_SHARD)?;
        ensure!(
            Shard::new(part.index, part.count).is_ok()
                && position < part.rows
                && position % part.count == part.index,
            "its `shard` is damaged"
        );
        self.check_job(part, settings, file)?;
        let (id, is_interrupted) = (result.id.clone(), result.interrupted);
        let record = self.format.restate(result, self.memory)?;

        let (first, has) = self.shards.entry(part.index).or_insert((file, 0));
        if is_interrupted {
            return Ok(());
        }
        *has += 1;
        if self.records.insert(position, record).is_some() {
            let Part { index, count, .. } = part;
            bail!("row {id:?} of shard {index}/{count} is given twice: see {}", first.display());
        }
        Ok(())
    }

    fn check_job(&mut self, part: Part, settings: &Settings, file: &'a Path) -> anyhow::Result<()> {
        let (job, search, first) = self.job.get_or_insert_with(|| (part, settings.clone(), file));
        let (first, ours, theirs) = (first.display(), part.count, job.count);
        let is_same_input = (part.rows, part.crc32) == (job.rows, job.crc32);
        ensure!(is_same_input, "a shard of another input or --from than {first}");
        ensure!(ours == theirs, "one of {ours} shards, but {first} is one of {theirs}");
        let spelled =
            |search: &Settings| format!("{:?}", [&*search.method, &search.options].join(" "));
        let (ours, theirs) = (spelled(settings), spelled(search));
        ensure!(ours == theirs, "a result of the search {ours}, but {first} has {theirs}");
        Ok(())
    }

    /// What is wrong with each shard that lacks rows. With more shards than rows, some have none.
    fn gaps(&self) -> impl Iterator<Item = String> {
        let (count, rows) = self.job.as_ref().map_or((0, 0), |(job, ..)| (job.count, job.rows));
        (0..count.min(rows)).filter_map(move |index| {
            let Some(&(file, has)) = self.shards.get(&index) else {
                return Some(format!("shard {index}/{count} is missing or empty"));
            };
            let (file, due) = (file.display(), (rows - index).div_ceil(count));
            (has < due).then(|| {
                format!("shard {index}/{count} is cut off: {file} has {has} of its {due} results")
            })
        })
    }
}
