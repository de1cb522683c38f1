//! Tests of the examples in `--help` and in the manual. Its Rust is run as doctests, its Python by
//! pytest, and its `console` blocks by `tests/transcripts.rs`.

mod help;
mod manual;

use std::fs;
use std::process::Command;

use clap::CommandFactory;

use crate::{Acgym, TrainAlone};

/// Makes our programs note their arguments, and every other program do nothing.
const STAND_INS: &str = r#"
PATH=/nonexistent
command_not_found_handle() { :; }
note() { local IFS=$'\t'; printf '%s\n' "$*" >>"$HOME/calls"; }
acgym() { note acgym "$@"; }
train() { note train "$@"; }
cargo() {
    [[ $1 == run && " $* " == *" -- "* ]] || return 0
    local program=acgym
    while [[ $1 != -- ]]; do [[ $1 == --bin ]] && program=$2; shift; done
    note "$program" "${@:2}"
}
"#;

/// The arguments of `acgym` in each call that `script` makes, once they have all parsed.
/// A call of `train` is one of `acgym train`.
#[track_caller]
fn calls(script: &str) -> Vec<Vec<String>> {
    let home = tempfile::tempdir().unwrap();
    for folder in [".local/share/bash-completion/completions", ".zfunc", "env/data"] {
        fs::create_dir_all(home.path().join(folder)).unwrap();
    }
    let mut shell = Command::new("bash");
    shell.env("HOME", home.path()).current_dir(home.path());
    let output = shell.arg("-c").arg(format!("{STAND_INS}{{ :\n{script}\n}}\n:")).output().unwrap();
    assert!(output.status.success(), "{script}: {output:?}");

    let calls = fs::read_to_string(home.path().join("calls")).unwrap_or_default();
    let arguments = |call: &str| {
        let words: Vec<String> = call.split('\t').map(str::to_owned).collect();
        let is_acgym = words[0] == "acgym";
        let command = if is_acgym { Acgym::command() } else { TrainAlone::command() };
        command.try_get_matches_from(&words).unwrap_or_else(|error| panic!("{words:?}: {error}"));
        words[usize::from(is_acgym)..].to_vec()
    };
    calls.lines().map(arguments).collect()
}
