//! The `INPUT` of a command.

use acgym_agents::generator::locate;
use acgym_env::dataset::{self, Row};

use crate::failure::{CommandResult, Failure};
use crate::train::{failure, notify};

/// What the dataset reader should be given. Only `ac1m` differs: it is a file, made on first use.
pub fn located(input: &str) -> CommandResult<String> {
    locate(input, &mut notify).map_err(failure)
}

pub fn rows(input: &str) -> CommandResult<Vec<Row>> {
    dataset::load(&located(input)?).map_err(Failure::bad_input)
}
