//! The command line of acgym: each command parses its arguments, calls a library crate and prints.
//!
//! To use acgym from Rust, depend on `acgym-env`, `acgym-search` or `acgym-agents`.

mod failure;
mod threads;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::threads::Threads;

/// Reinforcement learning and search for the Andrews-Curtis conjecture.
#[derive(Parser)]
#[command(name = "acgym", version)]
struct Acgym {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Subcommand)]
enum Command {}

/// The `main` of the `acgym` binary.
#[doc(hidden)]
pub fn acgym_main() -> ExitCode {
    let Acgym { command, threads } = Acgym::parse();
    failure::exit_status(threads.run(|| match command {}))
}
