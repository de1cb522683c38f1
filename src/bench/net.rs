//! `acgym bench net`.

use acgym_agents::Kernels;
use acgym_agents::experiments::bench::{Forward, peak_flops};
use acgym_agents::networks::DeviceKind;

use super::{Figures, rate};
use crate::failure::{CommandResult, Failure};

#[derive(clap::Args)]
pub struct Net {
    /// Where the network runs: cpu or cuda
    #[arg(long, default_value = "cpu")]
    device: DeviceKind,
    /// How many states to evaluate, taking the rows in turn [default: each row once]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    states: Option<u32>,
}

impl Net {
    pub fn run(self) -> CommandResult<Figures> {
        let device = self.device.open().map_err(Failure::bad_input)?;
        let workload =
            |kernels| Ok(Forward::on(&device, kernels, self.states.map(|it| it as usize))?);
        if device.is_cpu() { on_cpu(workload) } else { on_gpu(&workload(Kernels::Auto)?) }
    }
}

/// Each run ends by reading a result back, so the times include the GPU's work and the copies.
fn on_gpu(forward: &Forward) -> CommandResult<Figures> {
    let runs = rate(|| Ok(forward.run().map(drop)?))?;
    let gradients = rate(|| Ok(forward.gradient().map(drop)?))?;
    let figures = [
        ("states_per_second", runs * forward.states() as f64),
        ("gflop_per_second", runs * forward.flops()? / 1e9),
        ("gradient_states_per_second", gradients * forward.states() as f64),
    ];
    Ok(figures.map(|(name, value)| (name.to_owned(), value)).into())
}

fn on_cpu(workload: impl Fn(Kernels) -> CommandResult<Forward>) -> CommandResult<Figures> {
    let mut figures = Figures::new();
    for kernels in Kernels::available().into_iter().chain([Kernels::Bf16]) {
        let forward = workload(kernels)?;
        let runs = rate(|| Ok(forward.run().map(drop)?))?;
        let states = runs * forward.states() as f64;
        // The first kind is the one that `kernels = "auto"` picks.
        if figures.is_empty() {
            let (flops, peak) = (runs * forward.flops()?, peak_flops());
            let headline = [
                ("states_per_second", states),
                ("gflop_per_second", flops / 1e9),
                ("peak_gflop_per_second", peak / 1e9),
                ("share_of_peak", flops / peak),
            ];
            figures.extend(headline.map(|(name, value)| (name.to_owned(), value)));
        }
        figures.push((format!("{}_states_per_second", kernels.name()), states));
    }
    Ok(figures)
}
