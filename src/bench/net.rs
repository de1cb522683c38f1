//! `acgym bench net`.

use acgym_agents::Kernels;
use acgym_agents::bench::{Forward, peak_flops};

use super::{Figures, rate};
use crate::failure::Outcome;

pub fn run() -> Outcome<Figures> {
    let mut figures = Figures::new();
    for kernels in Kernels::available() {
        let forward = Forward::new(kernels)?;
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
