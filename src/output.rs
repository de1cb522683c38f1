//! `--out`: what its name asks for, and whether it may be written. Both are settled before any work.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use acgym_env::output::{self, extension, is_promise};
use acgym_jobs::Format;
use anyhow::{Context, anyhow};
use clap::ValueEnum;

use crate::failure::{CommandResult, Failure};
use crate::input::protect;

/// Formats, each with the extensions that ask for it.
pub type Formats<F> = [(F, &'static [&'static str])];

pub const TEXT: &[&str] = Format::Text.extensions();
pub const JSONL: &[&str] = Format::Jsonl.extensions();
pub const CSV: &[&str] = &["csv"];
pub const HTML: &[&str] = Format::Html.extensions();
pub const LATEX: &[&str] = Format::Latex.extensions();

/// The format that the name of `out` or else `--format` asks for, if either does.
pub fn format<F: Copy + PartialEq>(
    out: Option<&Path>,
    asked: Option<F>,
    formats: &Formats<F>,
) -> CommandResult<Option<F>> {
    let Some((out, extension)) = out.and_then(|out| Some((out, extension(out)?))) else {
        return Ok(asked);
    };
    let named = formats.iter().find(|(_, extensions)| extensions.contains(&&*extension));
    let named = named.map(|&(format, _)| format);
    if asked.is_some() && !is_promise(&extension) {
        return Ok(asked);
    } else if named.is_some() && asked.is_none_or(|_| asked == named) {
        return Ok(named);
    }
    let fitting = formats.iter().filter(|(format, _)| asked.is_none_or(|asked| asked == *format));
    let fitting = Vec::from_iter(fitting.filter_map(|(_, extensions)| extensions.first().copied()));
    Err(Failure::bad_input(anyhow!(
        "{}: what this writes is not .{extension}: end the name in .{}",
        out.display(),
        if fitting.is_empty() { TEXT[0].to_owned() } else { fitting.join(" or .") }
    )))
}

/// The same, among the formats of results.
pub fn results(out: Option<&Path>, asked: Option<Format>) -> CommandResult<Option<Format>> {
    let formats = Format::value_variants().iter().map(|&format| (format, format.extensions()));
    format(out, asked, &Vec::from_iter(formats))
}

/// Refuses a name that promises another format than the only one there is.
pub fn require(out: Option<&Path>, extensions: &'static [&'static str]) -> CommandResult {
    format(out, Some(()), &[((), extensions)]).map(drop)
}

/// Refuses an `out` that is one of the `inputs` or cannot be written, and with a `remedy`, one that
/// holds anything.
pub fn check(
    out: Option<&Path>,
    inputs: &[impl AsRef<Path>],
    remedy: Option<&str>,
) -> CommandResult {
    let Some(out) = out else { return Ok(()) };
    protect(out, inputs)?;
    let name = out.display();
    let fault = match (out.metadata(), remedy) {
        (Ok(there), _) if there.is_dir() => Err(anyhow!("{name} is a folder")),
        (Ok(there), Some(remedy)) if there.is_file() && there.len() > 0 => {
            Err(anyhow!("{name} exists: {remedy}, or choose another --out"))
        }
        _ if !output::folder_of(out).is_dir() || name.to_string().ends_with('/') => {
            Err(anyhow!("there is no folder for {name}"))
        }
        _ => output::probe(out).with_context(|| format!("cannot write to {name}")),
    };
    fault.map_err(Failure::bad_input)
}

/// The remedy of a command that has `--overwrite`.
pub fn unless(overwrite: bool) -> Option<&'static str> {
    (!overwrite).then_some("add --overwrite to replace it")
}

/// Refuses, as the name of a folder, a file or what would pass for one.
pub fn check_folder(out: &Path) -> CommandResult {
    let is_file = out.exists() || extension(out).is_some_and(|it| is_promise(&it) || it == TEXT[0]);
    if is_file && !out.is_dir() {
        let error = anyhow!("{} is the name of a file, and --out is a folder here", out.display());
        return Err(Failure::bad_input(error));
    }
    Ok(())
}

/// Writes `out` whole or not at all, or else standard output.
pub fn write(
    out: Option<&Path>,
    contents: impl FnOnce(&mut (dyn Write + Send)) -> anyhow::Result<()>,
) -> CommandResult {
    let Some(out) = out else {
        let mut stdout = BufWriter::new(io::stdout());
        contents(&mut stdout)?;
        return Ok(stdout.flush()?);
    };
    let written = output::replace_text(out, contents);
    Ok(written.with_context(|| format!("cannot write to {}", out.display()))?)
}
