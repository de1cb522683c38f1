//! The `INPUT` of a command.

use std::fmt::Display;
use std::path::Path;

use acgym_agents::experiments::datasets::locate;
use acgym_env::dataset::{self, Rank, Row};
use acgym_env::notation::{Commutator, Notation};

use crate::failure::{CommandResult, Failure};
use crate::train::{failure, notify};

#[derive(clap::Args)]
pub struct Input {
    /// A built-in set (ms1190, ms640, ac19, ac19x, ac19_paths, ac19_mirrored, ac19_near), a file, - for standard input, or one presentation
    pub input: String,
    #[arg(
        long,
        value_name = "uvUV|UVuv",
        help = "What [u, v] stands for; a capital is an inverse"
    )]
    commutator: Option<Commutator>,
}

impl Input {
    pub fn rows(&self, rank: Rank) -> CommandResult<Vec<Row>> {
        match dataset::load_as(&located(&self.input)?, Notation::new(self.commutator), rank) {
            Ok(rows) => Ok(rows),
            Err(error) if error.is_of_empty_table() => {
                warn(error);
                Ok(Vec::new())
            }
            Err(error) => Err(Failure::bad_input(error)),
        }
    }

    /// Another input, in the same notation.
    pub fn other(&self, input: &str) -> Self {
        Self { input: input.to_owned(), commutator: self.commutator }
    }

    /// The file that the rows come from, if they come from one.
    pub fn path(&self) -> CommandResult<String> {
        match self.input.as_str() {
            "-" => Ok("/dev/stdin".to_owned()),
            name if dataset::is_built_in(name) => Ok(String::new()),
            name => located(name),
        }
    }
}

/// What the dataset reader should be given. Only `ac1m` differs: it is a file, made on first use.
pub fn located(input: &str) -> CommandResult<String> {
    locate(input, &mut notify).map_err(failure)
}

pub fn warn(warning: impl Display) {
    eprintln!("warning: {warning}");
}

/// Refuses an output that is one of the `inputs`, under any name.
pub fn protect(output: &Path, inputs: &[impl AsRef<Path>]) -> CommandResult {
    acgym_env::output::protect(output, inputs).map_err(Failure::bad_input)
}
