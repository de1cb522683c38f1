//! `acgym train`.

pub mod bar;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use acgym_agents::experiments::config::Experiment;
use acgym_agents::experiments::run::{CONFIG_FILE, Notice, Run, RunError, Summary};
use acgym_agents::learning::generator::HeldOut;
use anyhow::anyhow;
use indicatif::HumanCount;

use self::bar::Bar;
use crate::failure::{CommandResult, Failure};
use crate::signals::Signals;

/// Train an agent: with PPO, unless the config's `task` says otherwise
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  train --config configs/drt_quick.toml --set reward.kind=sparse"
)]
pub struct Train {
    /// The experiment: a TOML file, or the name of a shipped one, such as drt_cpu [default with --resume: the run's own]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Override a setting; strings need no quotes
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The run folder [default: runs/<the config's name>, and _pretrain after it for pretrain]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on from the folder's last checkpoint, or start if it has no run yet
    #[arg(long)]
    resume: bool,
}

/// Train an agent to imitate shortened search solutions, for PPO to start from
#[derive(clap::Args)]
#[command(after_help = "Example:
  acgym pretrain --config configs/held_out.toml
  train --config configs/held_out.toml --set start_from=runs/held_out_pretrain")]
pub struct Pretrain {
    #[command(flatten)]
    train: Train,
}

impl Pretrain {
    pub fn run(mut self) -> CommandResult {
        self.train.overrides.insert(0, "task=imitation".into());
        // A folder of its own, so that the same config can then go to `train`.
        self.train.run_in("_pretrain")
    }
}

impl Train {
    pub fn run(self) -> CommandResult {
        self.run_in("")
    }

    /// `suffix` ends the name of the default folder.
    fn run_in(self, suffix: &str) -> CommandResult {
        let (config, out) = self.paths(suffix)?;
        let experiment = Experiment::load(&config, &self.overrides).map_err(Failure::bad_input)?;
        let signals = Signals::catch()?;
        let run = Run::open(&experiment, &out, self.resume, &mut |notice| {
            // Slow work before the first step has nothing to save, so a signal may end it at once.
            signals.end_at_once(matches!(notice, Notice::Status(_)));
            notify(notice);
        });
        signals.end_at_once(false);
        let mut run = run.map_err(failure)?;

        let Summary { steps, seconds, .. } = *run.saved();
        let folder = out.display();
        tell(&match steps {
            0 => {
                format!("training in {folder}; for the curves, run `tensorboard --logdir {folder}`")
            }
            _ => format!("resuming {folder} from step {}", HumanCount(steps)),
        });
        let mut bar = Bar::new(steps, run.budget().seconds - seconds);
        let trained = run.train(&mut |progress| {
            bar.show(progress);
            if signals.caught().is_some() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        drop(bar);

        let Summary { steps, seconds, finished, .. } = *run.saved();
        let steps = HumanCount(steps);
        let way_on = format!("{folder} holds step {steps}: go on with `--resume --out {folder}`");
        if let Err(error) = trained {
            let advice = match error.has_diverged() {
                false => format!("The last good checkpoint in {way_on}"),
                true if error.is_of_the_reward() => format!(
                    "Mend the reward, and start a new run; `--set start_from={folder}` takes the \
                     weights from step {steps}"
                ),
                true => format!(
                    "Training has diverged, and would again if it were resumed. Start a new run \
                     with a lower learning rate; `--set start_from={folder}` takes a solver's \
                     weights from the last good checkpoint, at step {steps}"
                ),
            };
            return Err(anyhow!("{:#}\n{advice}", anyhow!(error)).into());
        }
        if let (Some(signal), false) = (signals.caught(), finished) {
            return Err(Failure::interrupted(signal, format!("stopped and saved. {way_on}")));
        }
        let score = scores(run.saved());
        Ok(writeln!(io::stdout(), "{folder}: {steps} steps in {seconds:.0} s{score}")?)
    }

    /// The config file and the run folder.
    fn paths(&self, suffix: &str) -> CommandResult<(PathBuf, PathBuf)> {
        match (self.config.clone(), self.out.clone()) {
            (Some(config), Some(out)) => Ok((config, out)),
            (Some(config), None) => {
                let own = self.resume
                    && config.ends_with(CONFIG_FILE)
                    && config.with_file_name("checkpoints").is_dir();
                let out = match own {
                    true => Path::new(".").join(&config).with_file_name(""),
                    false => {
                        let mut name = config.file_stem().unwrap_or_default().to_owned();
                        name.push(suffix);
                        Path::new("runs").join(name)
                    }
                };
                Ok((config, out))
            }
            (None, Some(out)) if self.resume => Ok((out.join(CONFIG_FILE), out)),
            (None, _) => {
                Err(Failure::bad_input(anyhow!("give --config FILE, or --resume --out DIR")))
            }
        }
    }
}

/// Each score that the run has, after a comma.
fn scores(summary: &Summary) -> String {
    let Summary { benchmark_solved: seen, benchmark_rows: rows, .. } = *summary;
    let held_out = summary.held_out_solved.zip(summary.held_out_rows);
    let unverified = summary.unverified_solved.zip(summary.unverified_rows);
    let scores = [
        (rows > 0).then(|| format!("{seen} of {rows} benchmark rows solved (seen)")),
        summary.control_solved.map(|solved| format!("{solved} by the control with no network")),
        summary.policy_solved.map(|solved| format!("{solved} by the final policy alone")),
        unverified
            .map(|(solved, rows)| format!("{solved} of {rows} rows solved that it may have seen")),
        held_out.map(|(solved, rows)| format!("{solved} of {rows} held-out rows solved")),
        summary.held_out.as_ref().map(side_by_side),
    ];
    scores.iter().flatten().map(|score| format!(", {score}")).collect()
}

fn side_by_side(HeldOut { rows, budget, original, random, trained, .. }: &HeldOut) -> String {
    let mut table = format!("and greedy search on {rows} held-out rows at {budget} nodes gives\n");
    table += "          solved  mean nodes  mean length";
    for (name, row) in [("original", original), ("random", random), ("trained", trained)] {
        table += &format!("\n{name:8} {:7} {:11.0} {:12.2}", row.solved, row.nodes, row.length);
    }
    table
}

/// Gives an error of a run its exit status.
pub fn failure(error: RunError) -> Failure {
    if error.is_bad_input() { Failure::bad_input(error) } else { error.into() }
}

pub fn notify(notice: Notice) {
    tell(&notice.to_string());
}

/// Unlike `eprintln!`, this cannot end a run whose terminal or log has gone.
pub fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}
