//! The dataset that a setting names.

use acgym_env::dataset::{self, Rank, Row};
use acgym_env::notation::Notation;

use super::locate;
use crate::experiments::config::{Experiment, Settings};
use crate::experiments::error::{Notice, RunError};

/// The rows of `source`, which the setting `key` names.
pub(crate) fn load(
    experiment: &Experiment<impl Settings>,
    key: &'static str,
    source: &str,
    rank: Rank,
    notify: &mut dyn FnMut(Notice),
) -> Result<Vec<Row>, RunError> {
    let loaded = dataset::load_as(&locate(source, notify)?, Notation::default(), rank);
    loaded.map_err(|error| experiment.unreadable(key, error))
}
