//! `acgym bench env`.

use acgym_agents::experiments::bench::RandomPlay;
use anyhow::anyhow;

use super::{Figures, Job, rate};
use crate::failure::{CommandResult, Failure};
use crate::train::{failure, notify};

/// The numbers of environments that `--scaling` tries.
const ENVS: [usize; 6] = [16, 64, 256, 1024, 4096, 16_384];

#[derive(clap::Args)]
pub struct Env {
    #[command(flatten)]
    job: Job,
    /// Time from 16 to 16,384 environments, each on 1, 2, 4, … threads
    #[arg(long)]
    scaling: bool,
}

impl Env {
    pub fn run(self) -> CommandResult<Figures> {
        let experiment = self.job.experiment()?;
        if let task @ ("generator" | "guide") = experiment.config().task.as_str() {
            return Err(Failure::bad_input(anyhow!(
                "a {task}'s steps are searches: time them with `acgym bench train`"
            )));
        }
        if self.scaling {
            scaling(RandomPlay::scaled(&experiment, &ENVS, &mut notify).map_err(failure)?)
        } else if self.job.is_main() {
            variants()
        } else {
            let mut play = RandomPlay::of(&experiment, &mut notify).map_err(failure)?;
            Ok(vec![("steps_per_second".into(), steps_per_second(&mut play)?)])
        }
    }
}

fn steps_per_second(play: &mut RandomPlay) -> CommandResult<f64> {
    Ok(play.envs() as f64 * rate(|| Ok(play.step()?))?)
}

fn scaling(mut plays: Vec<RandomPlay>) -> CommandResult<Figures> {
    let (most, mut figures) = (rayon::current_num_threads(), Figures::new());
    let doubled = |&threads: &usize| (threads < most).then(|| most.min(2 * threads));
    for threads in std::iter::successors(Some(1), doubled) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        for play in &mut plays {
            let name = format!("threads_{threads}_envs_{}_steps_per_second", play.envs());
            figures.push((name, pool.install(|| steps_per_second(play))?));
        }
    }
    Ok(figures)
}

const MASKED: &str = "env.overflow=mask";
const AUTOMORPHIC: &str = "reward.kind=automorphic";

/// The main job, and the changes to it that cost or save most.
fn variants() -> CommandResult<Figures> {
    let variants: [(&str, &[&str]); 6] = [
        ("", &[]),
        ("masked_", &[MASKED]),
        ("ac14_", &["env.action_space=ac14"]),
        ("ac12_", &["env.action_space=ac12"]),
        ("automorphic_", &[AUTOMORPHIC]),
        ("masked_automorphic_", &[MASKED, AUTOMORPHIC]),
    ];
    let mut figures = Figures::new();
    for (prefix, overrides) in variants {
        let job = Job { config: None, overrides: overrides.iter().map(|&it| it.into()).collect() };
        let mut play = RandomPlay::of(&job.experiment()?, &mut notify).map_err(failure)?;
        figures.push((format!("{prefix}steps_per_second"), steps_per_second(&mut play)?));
    }
    Ok(figures)
}
