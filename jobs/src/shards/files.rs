//! Reading shards of any kind.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use acgym_env::text;
use anyhow::{bail, ensure};

/// The job that wrote some shards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// `solve`.
    Results,
    /// `data enumerate`.
    Enumerated,
    /// `sweep`, whose shards are folders.
    Sweep,
}

/// By the first shard with anything in it. The reader for that kind refuses those of another.
pub fn kind(shards: &[PathBuf]) -> anyhow::Result<Kind> {
    if shards[0].is_dir() {
        return Ok(Kind::Sweep);
    }
    // Each is opened more than once, which a pipe does not allow.
    if let Some(other) = shards.iter().find(|path| path.exists() && !path.is_file()) {
        bail!("{} is not a regular file", other.display());
    }
    for path in shards {
        if let Some(line) = lines(path)?.next() {
            return Ok(if line?.1.starts_with('{') { Kind::Results } else { Kind::Enumerated });
        }
    }
    bail!("{}: every shard is empty", shards[0].display())
}

/// The lines that are not blank, trimmed, each with its number.
pub(super) fn lines(
    path: &Path,
) -> anyhow::Result<impl Iterator<Item = anyhow::Result<(u64, String)>> + use<>> {
    let lines = (1..).zip(text::lines(path)?).filter_map(|(number, line)| match line {
        Ok(line) if line.trim().is_empty() => None,
        Ok(line) => Some(Ok((number, line.trim().to_owned()))),
        Err(error) => Some(Err(error.into())),
    });
    Ok(lines)
}

/// Refuses to go on if there are `faults`, and names the first few.
pub(super) fn refuse(faults: impl Iterator<Item = impl Display>) -> anyhow::Result<()> {
    const SHOWN: usize = 20;
    let faults: Vec<String> = faults.map(|fault| format!("\n  {fault}")).collect();
    let more = match faults.len().saturating_sub(SHOWN) {
        0 => String::new(),
        more => format!("\n  and {more} more"),
    };
    let shown = faults[..faults.len().min(SHOWN)].concat();
    ensure!(faults.is_empty(), "nothing is merged, because{shown}{more}");
    Ok(())
}
