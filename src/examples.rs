//! Every command's `--help` ends with an example of it, and every example parses.

use clap::{Command, CommandFactory};

use crate::{Acgym, TrainAlone};

/// The commands of a line of shell, as their words, without redirections.
fn commands(line: &str) -> impl Iterator<Item = Vec<String>> {
    line.split(" | ").map(|command| {
        let command = command.split(" > ").next().unwrap_or_default();
        let parts = command.split('\'').enumerate();
        let words = parts.flat_map(|(index, part)| match index % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        words.map(str::to_owned).collect()
    })
}

/// `path` is the names of the subcommands that lead to `command`.
fn check(command: &Command, path: &[&str]) {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    assert!(help.starts_with("Example"), "{path:?} has no example");
    let mut shows_itself = false;
    for mut words in help.lines().skip(1).flat_map(commands) {
        if words[0] == "train" {
            TrainAlone::command().try_get_matches_from(&words).unwrap();
            words.insert(0, "acgym".into());
        }
        assert_eq!(words[0], "acgym");
        Acgym::command().try_get_matches_from(&words).unwrap_or_else(|e| panic!("{words:?}: {e}"));
        shows_itself |= words[1..].iter().take(path.len()).eq(path);
    }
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
