//! `acgym train`.

pub mod bar;
pub mod signals;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use acgym_agents::config::Experiment;
use acgym_agents::run::{CONFIG_FILE, HeldOut, Notice, Run, RunError, Summary};
use anyhow::anyhow;
use indicatif::HumanCount;

use self::bar::Bar;
use self::signals::Signals;
use crate::failure::{Failure, Outcome};

/// Train an agent with PPO
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  train --config configs/drt_quick.toml --set reward.kind=sparse"
)]
pub struct Train {
    /// The experiment, in TOML [default with --resume: the run's own]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Override a setting; strings need no quotes
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The run folder [default: runs/<the config's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on from the folder's last checkpoint, or start if it has no run yet
    #[arg(long)]
    resume: bool,
}

impl Train {
    pub fn run(self) -> Outcome {
        let (config, out) = self.paths()?;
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
        let mut bar = Bar::new(steps, experiment.config().ppo.max_seconds - seconds);
        let trained = run.train(&mut |progress| {
            bar.show(progress);
            if signals.caught().is_some() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        drop(bar);

        let Summary {
            steps, seconds, benchmark_solved, benchmark_rows, finished, held_out, ..
        } = *run.saved();
        let steps = HumanCount(steps);
        let way_on = format!("{folder} holds step {steps}: go on with `--resume --out {folder}`");
        if let Err(error) = trained {
            return Err(
                anyhow!("{:#}\nThe last good checkpoint in {way_on}", anyhow!(error)).into()
            );
        }
        if let (Some(signal), false) = (signals.caught(), finished) {
            return Err(Failure::interrupted(signal, format!("stopped and saved. {way_on}")));
        }
        let score = match held_out {
            Some(held_out) => side_by_side(&held_out),
            None => format!("{benchmark_solved} of {benchmark_rows} benchmark rows solved (seen)"),
        };
        Ok(writeln!(io::stdout(), "{folder}: {steps} steps in {seconds:.0} s, {score}")?)
    }

    /// The config file and the run folder.
    fn paths(&self) -> Outcome<(PathBuf, PathBuf)> {
        match (self.config.clone(), self.out.clone()) {
            (Some(config), Some(out)) => Ok((config, out)),
            (Some(config), None) => {
                let own = self.resume
                    && config.ends_with(CONFIG_FILE)
                    && config.with_file_name("checkpoints").is_dir();
                let out = match own {
                    true => Path::new(".").join(&config).with_file_name(""),
                    false => Path::new("runs").join(config.file_stem().unwrap_or_default()),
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
