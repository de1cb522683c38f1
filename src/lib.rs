//! The command line of acgym: each command parses its arguments, calls a library crate and prints.
//!
//! A program of your own can register parts and then call [`run`], to be `acgym` with those parts:
//! see `examples/plug_in.rs`. To use the libraries alone, depend on `acgym-env`, `acgym-search` or
//! `acgym-agents`.

mod bench;
mod classify;
mod completions;
mod count;
mod data;
#[cfg(all(test, unix))]
mod doc_tests;
mod failure;
mod init;
mod input;
mod memory;
mod merge;
mod model;
mod output;
mod progress;
mod report;
mod show;
mod signals;
mod solve;
mod submission;
mod sweep;
mod threads;
mod train;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub use {acgym_agents as agents, acgym_env as env, acgym_jobs as jobs, acgym_search as search};

use crate::failure::CommandResult;
use crate::threads::Threads;

#[cfg(doctest)]
#[doc = include_str!("../docs/extending.md")]
struct Manual;

/// Reinforcement learning and search for the Andrews-Curtis conjecture.
#[derive(Parser)]
#[command(name = "acgym", version)]
#[command(after_help = "Examples:
  acgym solve 'AK(2)'
  acgym init
  acgym train --config configs/drt_quick.toml")]
struct Acgym {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Subcommand)]
enum Command {
    Train(train::Train),
    Sweep(sweep::Sweep),
    Pretrain(train::Pretrain),
    Solve(solve::Solve),
    Verify(verify::Verify),
    Show(show::Show),
    Classify(classify::Classify),
    #[command(subcommand)]
    Data(data::Data),
    #[command(subcommand)]
    Model(model::ModelCommand),
    Report(report::Report),
    Merge(merge::Merge),
    Bench(bench::Bench),
    Init(init::Init),
    Completions(completions::Completions),
}

/// Runs the command line, as the `main` of the `acgym` binary does.
///
/// It sets environment variables that size the thread pools, so call it before any thread starts.
pub fn run() -> ExitCode {
    let Acgym { command, threads } = Acgym::parse();
    execute(threads, || match command {
        Command::Train(train) => train.run(),
        Command::Sweep(sweep) => sweep.run(),
        Command::Pretrain(pretrain) => pretrain.run(),
        Command::Solve(solve) => solve.run(),
        Command::Verify(verify) => verify.run(),
        Command::Show(show) => show.run(),
        Command::Classify(classify) => classify.run(),
        Command::Data(data) => data.run(),
        Command::Model(model) => model.run(),
        Command::Report(report) => report.run(),
        Command::Merge(merge) => merge.run(),
        Command::Bench(bench) => bench.run(),
        Command::Init(init) => init.run(),
        Command::Completions(completions) => completions.run(),
    })
}

fn execute(threads: Threads, command: impl FnOnce() -> CommandResult + Send) -> ExitCode {
    acgym_agents::experiments::config::ship(init::SHIPPED);
    failure::exit_status(threads.run(command))
}

/// Train an agent with PPO. The same as `acgym train`.
#[derive(Parser)]
#[command(name = "train", version)]
struct TrainAlone {
    #[command(flatten)]
    train: train::Train,
    #[command(flatten)]
    threads: Threads,
}

/// The `main` of the `train` binary.
pub fn train_main() -> ExitCode {
    let TrainAlone { train, threads } = TrainAlone::parse();
    execute(threads, || train.run())
}
