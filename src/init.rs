//! `acgym init`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use acgym_env::output;
use anyhow::{Context, anyhow};

use crate::failure::{CommandResult, Failure};

/// The path of each config below `configs/`, and its text.
pub const SHIPPED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/configs.rs"));

/// Write the shipped configs to configs/, and keep any file that is already there
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym init\n  train --config configs/drt_quick.toml")]
pub struct Init {
    /// Where to make configs/ [default: the working folder]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

impl Init {
    pub fn run(self) -> CommandResult {
        let (folder, mut log) = (self.folder.unwrap_or_default().join("configs"), String::new());
        let paths = Vec::from_iter(SHIPPED.iter().map(|(name, _)| folder.join(name)));
        let mut homes = paths.iter().flat_map(|path| path.ancestors().skip(1));
        if let Some(file) = homes.find(|home| home.is_file()) {
            return Err(Failure::bad_input(anyhow!("{} is not a folder", file.display())));
        }
        for (path, (_, text)) in paths.iter().zip(SHIPPED) {
            let done = write_new(path, text.as_bytes())
                .with_context(|| format!("cannot write {}", path.display()))?;
            log += &format!("{}: {done}\n", path.display());
        }
        Ok(write!(io::stdout(), "{log}")?)
    }
}

/// Says what became of the file.
fn write_new(path: &Path, contents: &[u8]) -> io::Result<&'static str> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    if path.symlink_metadata().is_err() {
        return output::replace(path, |out| out.write_all(contents)).map(|()| "written");
    }
    Ok(match fs::read(path).is_ok_and(|there| there == contents) {
        true => "up to date",
        false => "kept as it is; remove it to get the shipped one",
    })
}
