//! `acgym data generate`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use acgym_agents::config::Experiment;
use acgym_agents::generator::{Generated, Recipe};
use anyhow::{Context, anyhow};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::failure::{CommandResult, Failure};
use crate::input::protect;
use crate::train::{failure, notify};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  acgym data generate --config configs/ac1m.toml --out ac1m.csv.gz"
)]
pub struct Generate {
    /// The recipe, in TOML
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Override a setting; strings need no quotes
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The CSV file to write, compressed if its name ends in .gz [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace --out if it exists
    #[arg(long, requires = "out")]
    overwrite: bool,
}

impl Generate {
    pub fn run(self) -> CommandResult {
        let recipe = Experiment::<Recipe>::load(&self.config, &self.overrides)
            .map_err(Failure::bad_input)?;
        if let Some(out) = &self.out {
            protect(out, &recipe.inputs())?;
            self.check(out).map_err(Failure::bad_input)?;
        }
        let generated = Generated::new(&recipe, &mut notify).map_err(failure)?;
        match &self.out {
            Some(out) => {
                save(&generated, out).with_context(|| format!("cannot write {}", out.display()))?
            }
            None => generated.write(&mut io::stdout())?,
        }
        eprintln!("{} rows in {} orbits", generated.rows(), generated.orbits());
        Ok(())
    }

    /// Finds out before the work whether its result would have nowhere to go.
    fn check(&self, out: &Path) -> anyhow::Result<()> {
        let folder = Path::new(".").join(out).with_file_name("");
        match out.metadata() {
            Ok(there) if there.is_dir() => Err(anyhow!("{} is a folder", out.display())),
            Ok(there) if there.len() > 0 && !self.overwrite => {
                Err(anyhow!("{} exists: pass --overwrite, or choose another --out", out.display()))
            }
            _ if !folder.is_dir() => Err(anyhow!("there is no folder for {}", out.display())),
            _ => Ok(()),
        }
    }
}

/// A file gets its name only once it is whole, since a cut-off one would read as a smaller set.
fn save(generated: &Generated, out: &Path) -> io::Result<()> {
    let write = |file: &mut dyn Write| {
        if out.extension().is_none_or(|extension| extension != "gz") {
            return generated.write(file);
        }
        let mut compressed = GzEncoder::new(file, Compression::fast());
        generated.write(&mut compressed).and_then(|()| compressed.try_finish())
    };
    if out.exists() && !out.is_file() {
        return write(&mut File::create(out)?);
    }
    let partial = out.with_added_extension(format!("{}.partial", std::process::id()));
    let saved =
        File::create(&partial).and_then(|mut file| write(&mut file).and_then(|()| file.sync_all()));
    saved.and_then(|()| fs::rename(&partial, out)).inspect_err(|_| drop(fs::remove_file(&partial)))
}
