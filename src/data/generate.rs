//! `acgym data generate`.

use std::path::PathBuf;

use acgym_agents::experiments::config::Experiment;
use acgym_agents::experiments::datasets::{Generated, Recipe};

use crate::failure::{CommandResult, Failure};
use crate::output;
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
        let out = self.out.as_deref();
        output::check(out, &recipe.inputs(), output::unless(self.overwrite))?;
        output::require(out, output::CSV)?;
        let generated = Generated::new(&recipe, &mut notify).map_err(failure)?;
        output::write(out, |out| Ok(generated.write(out)?))?;
        eprintln!("{} rows in {} orbits", generated.rows(), generated.orbits());
        Ok(())
    }
}
