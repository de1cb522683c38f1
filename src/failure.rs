//! How a command fails, and the one place where that is printed.

use std::io::{self, Write};
use std::process::ExitCode;

/// What every command returns.
pub type CommandResult<T = ()> = Result<T, Failure>;

/// An error and the exit status that goes with it. `?` gives status 1.
pub struct Failure {
    error: anyhow::Error,
    status: u8,
}

impl Failure {
    /// Bad usage or input: status 2.
    pub fn bad_input(error: impl Into<anyhow::Error>) -> Self {
        Self { error: error.into(), status: 2 }
    }

    /// Stopped by a signal, with the status that a shell gives for it.
    pub fn interrupted(signal: u8, message: String) -> Self {
        Self { error: anyhow::Error::msg(message), status: 128 + signal }
    }
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self { error: error.into(), status: 1 }
    }
}

/// Prints a failure, and gives the status to exit with.
pub fn exit_status(result: CommandResult) -> ExitCode {
    let Err(Failure { error, status }) = result else { return ExitCode::SUCCESS };
    // A reader such as `head` that has seen enough is not a failure.
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    if causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let label = if status < 128 { "error: " } else { "" };
    // Not `eprintln!`, which panics once the terminal or the log has gone.
    let _ = writeln!(io::stderr(), "{label}{error:#}");
    ExitCode::from(status)
}
