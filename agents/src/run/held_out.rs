//! Rows that training keeps clear of, and the score of the frozen model on them.

use acgym_env::{Automorphism, InvalidSetting, Presentation, State};
use acgym_search::Limits;
use hashbrown::HashSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::RunError;
use crate::config::{Config, DeviceKind};
use crate::decode::{Beam, DecodeError, Decoder, Decoding};
use crate::model::Model;

/// The tag of the score's curve.
pub(super) const CURVE: &str = "held_out/solved";

/// The `[held_out]` table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct HeldOutConfig {
    /// The rows to score, or empty for none. No episode starts in the orbit of any of them.
    pub dataset: String,
    /// They are scored after each update that passes a multiple of this, and after the last.
    pub every_steps: u64,
    /// The width of the beam, or 0 for the likeliest action with no search.
    pub width: usize,
    /// The most actions in a path.
    pub max_steps: usize,
}

impl Default for HeldOutConfig {
    fn default() -> Self {
        Self { dataset: String::new(), every_steps: 1_000_000, width: 0, max_steps: 96 }
    }
}

impl HeldOutConfig {
    /// Checks that each setting is in range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("held_out.every_steps", self.every_steps, 1..=1 << 60)?;
        InvalidSetting::check("held_out.width", self.width, 0..=1_000_000)?;
        InvalidSetting::check("held_out.max_steps", self.max_steps, 1..=1_000_000)
    }
}

/// Some orbits of Aut(F₂).
pub(super) struct Orbits(HashSet<State>);

impl Orbits {
    /// The orbits of these rows, but for any that hold no state, and so no start.
    pub fn of(rows: &[Presentation]) -> Self {
        let orbit = |row: &Presentation| {
            let short = Automorphism::minimising(&row.relators).apply(row).cyclically_reduced();
            State::from_presentation(&short).map(State::orbit_representative)
        };
        Self(rows.par_iter().filter_map(orbit).collect::<Vec<_>>().into_iter().collect())
    }

    pub fn contain(&self, state: State) -> bool {
        !self.0.is_empty() && self.0.contains(&state.cyclically_reduced().orbit_representative())
    }

    /// Removes the items whose state lies in one of the orbits.
    pub fn remove_from<T: Send>(&self, items: &mut Vec<T>, state: impl Fn(&T) -> State + Sync) {
        *items = items.par_drain(..).filter(|item| !self.contain(state(item))).collect();
    }
}

/// How many of `rows` a network with these weights solves, each with a replayed certificate.
pub(super) fn score(
    config: &Config,
    weights: Vec<f32>,
    rows: &[Presentation],
) -> Result<usize, RunError> {
    let HeldOutConfig { width, max_steps, .. } = config.held_out;
    let decoding = match width {
        0 => Decoding::Likeliest { max_steps },
        width => Decoding::Beam(Beam { width, max_steps, ..Beam::default() }),
    };
    let model = Model::trained(config, weights);
    // A row at a time is too little work for a GPU, and the kernels are then the processor's best.
    let kernels =
        if config.device == DeviceKind::Cpu { config.kernels } else { Default::default() };
    let network = model.network(kernels).map_err(DecodeError::from)?;
    let decoder = Decoder::new(&model, network, decoding, Limits::nodes(u64::MAX))
        .expect("the config has been validated");
    let solved = |row| Ok(usize::from(decoder.solve(row)?.result.is_ok()));
    rows.par_iter().with_max_len(1).map(solved).sum()
}
