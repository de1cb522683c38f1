//! `acgym completions`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::CommandResult;
use crate::{Acgym, TrainAlone};

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  acgym completions bash > ~/.local/share/bash-completion/completions/acgym
  acgym completions zsh > ~/.zfunc/_acgym
  acgym completions fish --for train > ~/.config/fish/completions/train.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,
    /// The program to complete
    #[arg(long = "for", value_name = "PROGRAM", default_value = "acgym")]
    program: Program,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Program {
    Acgym,
    Train,
}

impl Completions {
    pub fn run(self) -> CommandResult {
        let mut command = match self.program {
            Program::Acgym => Acgym::command(),
            Program::Train => TrainAlone::command(),
        };
        // Not straight to standard output, where a failed write would be a panic.
        let (name, mut script) = (command.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut command, name, &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}
