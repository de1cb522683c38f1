//! `acgym bench env`.

use acgym_agents::bench::RandomPlay;
use acgym_agents::config::Config;
use acgym_env::reward::RewardKind;
use acgym_env::{ActionSpace, Overflow};

use super::{Figures, rate};
use crate::failure::CommandResult;

/// A change to the main job.
type Edit = fn(&mut Config);

const MASKED: Edit = |config| config.env.overflow = Overflow::Mask;
const AUTOMORPHIC: Edit = |config| config.reward.kind = RewardKind::Automorphic;

pub fn run() -> CommandResult<Figures> {
    let variants: [(&str, &[Edit]); 6] = [
        ("", &[]),
        ("masked_", &[MASKED]),
        ("ac14_", &[|config| config.env.action_space = ActionSpace::Ac14]),
        ("ac12_", &[|config| config.env.action_space = ActionSpace::Ac12]),
        ("automorphic_", &[AUTOMORPHIC]),
        ("masked_automorphic_", &[MASKED, AUTOMORPHIC]),
    ];
    let mut figures = Figures::new();
    for (prefix, edits) in variants {
        let mut play = RandomPlay::new(|config| edits.iter().for_each(|edit| edit(config)))?;
        let steps = play.envs() as f64 * rate(|| Ok(play.step()?))?;
        figures.push((format!("{prefix}steps_per_second"), steps));
    }
    Ok(figures)
}
