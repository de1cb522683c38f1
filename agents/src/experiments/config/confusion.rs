//! Telling a file of one kind that was given where another is wanted.

use super::entry::Entry;
use crate::experiments::error::RunError;

/// A kind of TOML file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Run,
    Sweep,
    Recipe,
}

impl FileKind {
    /// Whether a file of this kind may have `entry` at its top level.
    fn has(self, entry: &Entry) -> bool {
        let (values, tables) = match self {
            Self::Run => (
                "extends task seed device kernels start_from",
                "env starts reward model generator solver sources ppo pretrain held_out run",
            ),
            Self::Sweep => ("config seeds row", "set grid"),
            Self::Recipe => {
                ("extends seed sources generator max_length actions images episodes", "")
            }
        };
        let names = if entry.value.is_table() { tables } else { values };
        names.split(' ').any(|name| name == entry.name)
    }

    /// Refuses `entries` if they are all those of another kind, and say more than a slip would.
    pub(crate) fn check(self, entries: &[Entry]) -> Result<(), RunError> {
        let foreign: Vec<&Entry> = entries.iter().filter(|entry| !self.has(entry)).collect();
        let is_slip = match foreign[..] {
            [only] => !only.value.is_table() && !["config", "row"].contains(&only.name.as_str()),
            _ => foreign.is_empty(),
        };
        let kinds = [
            (Self::Run, "the config of one run: give it to `train --config`"),
            (Self::Sweep, "a sweep: give it to `acgym sweep --config`"),
            (Self::Recipe, "a recipe for a dataset: give it to `acgym data generate --config`"),
        ];
        match kinds.iter().find(|(kind, _)| !is_slip && entries.iter().all(|it| kind.has(it))) {
            Some((_, advice)) => {
                Err(RunError::invalid(&foreign[0].place, format!("this file is {advice}")))
            }
            None => Ok(()),
        }
    }
}
