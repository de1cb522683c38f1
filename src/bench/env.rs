//! `acgym bench env`.

use acgym_agents::bench::RandomPlay;
use acgym_env::{ActionSpace, Overflow};

use super::{Figures, rate};
use crate::failure::Outcome;

pub fn run() -> Outcome<Figures> {
    let variants = [
        ("", ActionSpace::Substitution, Overflow::Noop),
        ("masked_", ActionSpace::Substitution, Overflow::Mask),
        ("ac14_", ActionSpace::Ac14, Overflow::Noop),
        ("ac12_", ActionSpace::Ac12, Overflow::Noop),
    ];
    let mut figures = Figures::new();
    for (prefix, action_space, overflow) in variants {
        let mut play = RandomPlay::new(action_space, overflow)?;
        let steps = play.envs() as f64 * rate(|| Ok(play.step()?))?;
        figures.push((format!("{prefix}steps_per_second"), steps));
    }
    Ok(figures)
}
