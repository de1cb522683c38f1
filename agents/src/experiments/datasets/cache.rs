//! AC-1M is too large to ship, so it is made on first use and kept in the user's cache folder.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use acgym_env::output;

use super::{AC1M, Generated, Recipe};
use crate::experiments::config::Experiment;
use crate::experiments::error::{Notice, RunError};
use crate::learning::generator::Generator;
use crate::{FileError, files};

/// Raise this when the same recipe, sources and generator would give other rows.
const REVISION: u32 = 1;

/// What [`dataset::load`](acgym_env::dataset::load) should be given for `input`: the cached file of
/// [`AC1M`], which is made if it is absent, and any other input as it is.
pub fn locate(input: &str, notify: &mut dyn FnMut(Notice)) -> Result<String, RunError> {
    if input != AC1M {
        return Ok(input.to_owned());
    }
    let (folder, recipe) = (folder(), Experiment::<Recipe>::parse("", Path::new(AC1M), &[])?);
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(format!("{REVISION} {:?}", recipe.config()).as_bytes());
    checksum.update(bytemuck::cast_slice(Generator::built_in().weights()));
    checksum.update(acgym_env::dataset::AC19_GZ);
    let path = folder.join(format!("{AC1M}-{:08x}.csv", checksum.finalize()));

    if !path.exists() {
        fs::create_dir_all(&folder).map_err(FileError::io("create", &folder))?;
        // Of several jobs that start together, one makes the file and the others wait for it.
        let lock_path = folder.join("lock");
        let lock = fs::File::create(&lock_path).and_then(|lock| lock.lock().map(|()| lock));
        let _lock = lock.map_err(FileError::io("lock", &lock_path))?;
        if !path.exists() {
            notify(Notice::Status(format!("making {AC1M}, once, as {}", path.display())));
            let generated = Generated::new(&recipe, notify)?;
            files::remove_partial(&folder)?;
            output::replace(&path, |out| generated.write(out))
                .map_err(FileError::io("write", &path))?;
        }
    }
    let not_text =
        || FileError::io("name", &path)(io::Error::other("set ACGYM_CACHE to a path in Unicode"));
    Ok(path.to_str().ok_or_else(not_text)?.to_owned())
}

fn folder() -> PathBuf {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA"));
    let shared = shared.or_else(|| Some(env::home_dir()?.join(".cache")));
    variable("ACGYM_CACHE")
        .unwrap_or_else(|| shared.unwrap_or_else(|| ".cache".into()).join("acgym"))
}
