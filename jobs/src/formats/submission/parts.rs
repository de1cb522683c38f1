//! A submission as files that are within the challenge's limits.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use acgym_env::{challenge, output};
use anyhow::{Context, ensure};

use super::lines::withheld;
use crate::counted;

/// The numbered files beside a submission, which it is split into.
#[derive(Default)]
pub struct Parts<'a> {
    /// The submission, if it is to be split.
    whole: Option<&'a Path>,
    /// Those of the submission that it replaces, which must not be left to be sent.
    old: Vec<PathBuf>,
}

impl<'a> Parts<'a> {
    /// Those of `out`. It finds out before the work whether replacing them would lose anything, such
    /// as one of the `inputs`.
    pub fn of(out: &'a Path, is_split: bool, inputs: &[PathBuf]) -> anyhow::Result<Self> {
        let mut parts = Self { whole: is_split.then_some(out), old: Vec::new() };
        let numbered = parts_beside(out);
        if numbered.is_empty() {
            return Ok(parts);
        }
        let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
        let whole = read(out);
        let whole: HashSet<&str> = whole.lines().map(str::trim).collect();
        for path in numbered {
            let text = read(&path);
            let is_part = split(&text).concat() == text.replace('\r', "")
                && !text.is_empty()
                && text.lines().all(|line| whole.contains(line));
            if is_part || is_split {
                output::protect(&path, inputs)?;
                ensure!(
                    is_part,
                    "{} exists, and is no part of {}: remove it, or choose another --out",
                    path.display(),
                    out.display()
                );
                parts.old.push(path);
            }
        }
        Ok(parts)
    }

    /// Replaces the old parts, once the submission `text` is written. Says what it was split into.
    pub fn replace(&self, text: &str) -> anyhow::Result<Option<String>> {
        for path in &self.old {
            fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))?;
        }
        let Some(whole) = self.whole else { return Ok(None) };
        let parts = split(text);
        for (number, text) in (1..).zip(&parts) {
            let path = part_path(whole, number);
            output::replace(&path, |out| out.write_all(text.as_bytes()))
                .with_context(|| format!("cannot write to {}", path.display()))?;
        }
        let (files, first) = (counted(parts.len(), "file", "files"), part_path(whole, 1));
        Ok(Some(format!("split into {files}, from {} on", first.display())))
    }

    /// What the challenge would not take of `text`. `keeper` has the proofs that were left out.
    pub fn warnings(&self, text: &str, keeper: &str) -> impl Iterator<Item = String> {
        let left_out = withheld(text).next().map(|first| {
            let count = counted(withheld(text).count(), "proof is", "proofs are");
            format!("{count} left out, and only {keeper} has such a proof; see {first}")
        });
        let oversize = challenge::oversize(proofs(text).count(), text.len() as u64);
        let oversize = oversize.filter(|_| self.whole.is_none()).map(|cause| {
            format!("the challenge would reject this file: {cause}. Add --out FILE --split")
        });
        left_out.into_iter().chain(oversize)
    }
}

fn proofs(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// The proofs of a submission, in as few files as the challenge accepts.
fn split(text: &str) -> Vec<String> {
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
fn part_path(whole: &Path, number: usize) -> PathBuf {
    let mut name = whole.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    whole.with_file_name(name).with_added_extension(whole.extension().unwrap_or_default())
}

/// The files that have such a name, for any number.
fn parts_beside(whole: &Path) -> Vec<PathBuf> {
    let part = |entry: fs::DirEntry| {
        let name = entry.file_name();
        let digits = name.to_str()?.rsplit(['-', '.']).take(2);
        let mut paths = digits.filter_map(|digits| Some(part_path(whole, digits.parse().ok()?)));
        paths.find(|path| path.file_name() == Some(&name))
    };
    let entries = fs::read_dir(output::folder_of(whole)).into_iter().flatten().flatten();
    entries.filter_map(part).collect()
}
