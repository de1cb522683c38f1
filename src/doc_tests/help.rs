//! Every command's `--help` ends with an example of it.

use clap::{Command, CommandFactory};

use super::calls;
use crate::{Acgym, TrainAlone};

/// `path` is the names of the subcommands that lead to `command`.
fn check(command: &Command, path: &[&str]) {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    assert!(help.starts_with("Example"), "{path:?} has no example");
    let calls = calls(help.split_once('\n').unwrap_or_default().1);
    let shows_itself = calls.iter().any(|words| words.iter().take(path.len()).eq(path));
    assert!(shows_itself, "no example of {path:?} runs it");
    for inner in command.get_subcommands() {
        check(inner, &[path, &[inner.get_name()]].concat());
    }
}

#[test]
fn every_command_has_an_example_that_parses() {
    check(&Acgym::command(), &[]);
    check(&TrainAlone::command(), &["train"]);
}
