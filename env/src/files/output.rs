//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

/// How the name of a file begins until it is whole.
pub const PARTIAL: &str = ".acgym-partial";

/// Whether the name asks for gzip.
pub fn is_compressed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The extensions that promise one format. Any other, such as `txt` or `tmp`, may hold any.
const PROMISES: &str = "jsonl ndjson csv html htm tex latex safetensors json tsv xml yaml yml toml \
    md markdown rst rtf pdf ps svg png jpg jpeg gif doc docx odt xls xlsx ods parquet feather arrow \
    db sqlite pkl pickle npy npz pt pth ckpt onnx h5 hdf5 mat g gap m sage py ipynb lean \
    gz zip tar tgz bz2 xz zst lz4 7z";

/// In lower case and under any `.gz`. A number, as in `shard.3` or `rate-0.5`, is none.
pub fn extension(path: &Path) -> Option<String> {
    let name = if is_compressed(path) { Path::new(path.file_stem()?) } else { path };
    let extension = name.extension()?.to_str()?.to_ascii_lowercase();
    let is_word = extension.chars().all(|c| c.is_ascii_alphanumeric());
    (is_word && extension.contains(char::is_alphabetic)).then_some(extension)
}

/// Whether a name with this [`extension`] promises one format.
pub fn is_promise(extension: &str) -> bool {
    PROMISES.split(' ').any(|promise| promise == extension)
}

/// Whether `path` is a pipe or a device, which holds nothing and cannot be replaced.
pub fn is_stream(path: &Path) -> bool {
    path.exists() && !path.is_file()
}

/// Refuses an `output` that is one of the `inputs`, under any name.
pub fn protect(output: &Path, inputs: &[impl AsRef<Path>]) -> io::Result<()> {
    let is_output = |input: &&Path| output.is_file() && identity(input) == identity(output);
    let Some(input) = inputs.iter().map(AsRef::as_ref).find(is_output) else { return Ok(()) };
    let (output, input) = (output.display(), input.display());
    Err(io::Error::other(format!(
        "{output} exists, and is the input {input}: choose another --out"
    )))
}

#[cfg(unix)]
fn identity(file: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    file.metadata().ok().map(|found| (found.dev(), found.ino()))
}

#[cfg(not(unix))]
fn identity(file: &Path) -> Option<PathBuf> {
    file.canonicalize().ok()
}

/// Fails if [`replace`] could not begin.
pub fn probe(path: &Path) -> io::Result<()> {
    if is_stream(path) { Ok(()) } else { stand_in(&resolved(path)).map(drop) }
}

/// Replaces `path` in one step, once all of its `contents` are safely on disk.
pub fn replace<E: From<io::Error>>(
    path: &Path,
    contents: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), E>,
) -> Result<(), E> {
    let fill = |file: &File| -> Result<(), E> {
        let mut out = BufWriter::new(file);
        contents(&mut out)?;
        Ok(out.flush()?)
    };
    if is_stream(path) {
        return fill(&File::create(path)?);
    }
    let path = resolved(path);
    let partial = stand_in(&path)?;
    fill(partial.as_file())?;
    partial.as_file().sync_all()?;
    partial.persist(&path).map_err(io::Error::from)?;
    // Makes the new name survive a power cut. Not every system lets a folder be synced.
    let _ = File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// The same, compressed if the name says so.
pub fn replace_text<E: From<io::Error>>(
    path: &Path,
    contents: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), E>,
) -> Result<(), E> {
    if !is_compressed(path) {
        return replace(path, contents);
    }
    replace(path, |out| {
        let mut compressed = GzEncoder::new(out, Compression::fast());
        contents(&mut compressed)?;
        Ok(compressed.try_finish()?)
    })
}

/// The file that a link leads to, so that writing leaves the link in place.
pub fn resolved(path: &Path) -> PathBuf {
    let Ok(target) = fs::read_link(path) else { return path.to_owned() };
    path.canonicalize().unwrap_or_else(|_| folder_of(path).join(target))
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// An empty file beside `path`, with its permissions or else those of any new file.
fn stand_in(path: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    let partial = builder
        .prefix(PARTIAL)
        .make_in(folder_of(path), |name| File::options().write(true).create_new(true).open(name))?;
    if path.exists() {
        // Opening refuses a file that is protected, which a rename would replace all the same.
        let permissions = File::options().append(true).open(path)?.metadata()?.permissions();
        // Some file systems have none to set.
        let _ = partial.as_file().set_permissions(permissions);
    }
    Ok(partial)
}
