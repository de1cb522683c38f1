//! What a model and its ancestors were trained on, so that none of it can pass for held out.

use acgym_env::{Presentation, State, dataset};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::orbits::Orbits;

/// A file with more orbits than this is recorded by name alone, to keep models small.
const MAX_ORBITS: usize = 1 << 18;

/// The default is that of a model which does not say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lineage {
    /// The oldest first.
    starts: Vec<Source>,
    /// Whether those are all.
    is_complete: bool,
}

/// One dataset that episodes started from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Source {
    /// A built-in name, or the name of a file without its folder.
    name: String,
    #[serde(flatten)]
    extent: Extent,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Extent {
    /// The orbits of a built-in dataset, less these.
    AllBut(Orbits),
    /// The orbits of a file, which may have changed or gone since.
    Orbits(Orbits),
}

/// The built-in dataset that has the orbits of `name`, if one does.
fn built_in(name: &str) -> Option<&str> {
    if name == "ac1m" { Some("ac19") } else { dataset::is_built_in(name).then_some(name) }
}

impl Lineage {
    /// That of initial weights.
    pub fn untrained() -> Self {
        Self { starts: Vec::new(), is_complete: true }
    }

    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Records training on `states`, which are the rows of `source` less the orbits `held_out`.
    pub fn add(
        &mut self,
        source: &str,
        states: impl IntoParallelIterator<Item = State>,
        held_out: &Orbits,
    ) {
        let extent = match built_in(source) {
            _ if source.is_empty() => return,
            Some(_) => Extent::AllBut(held_out.clone()),
            None => match Orbits::of_states(states) {
                orbits if orbits.len() <= MAX_ORBITS => Extent::Orbits(orbits),
                _ => {
                    self.is_complete = false;
                    Extent::Orbits(Orbits::default())
                }
            },
        };
        let name = std::path::Path::new(source).file_name().unwrap_or_default();
        self.starts.push(Source { name: name.display().to_string(), extent });
    }

    /// Records that episodes also started from states that no dataset lists.
    pub fn add_unlisted(&mut self) {
        self.is_complete = false;
    }

    /// This, and then `later`.
    pub fn then(&self, later: &Self) -> Self {
        let new = later.starts.iter().filter(|source| !self.starts.contains(source));
        let starts = self.starts.iter().chain(new).cloned().collect();
        Self { starts, is_complete: self.is_complete && later.is_complete }
    }

    /// The first dataset that shares an orbit with `rows`, and how many of them lie in its orbits.
    pub fn overlap(&self, rows: &[Presentation]) -> Option<(&str, usize)> {
        self.starts.iter().find_map(|Source { name, extent }| {
            let count = |orbits: &Orbits, less: &Orbits| {
                let seen = |row: &&Presentation| orbits.contain_row(row) && !less.contain_row(row);
                rows.par_iter().filter(seen).count()
            };
            let seen = match extent {
                Extent::Orbits(orbits) => count(orbits, &Orbits::default()),
                Extent::AllBut(less) => {
                    let all = dataset::load(built_in(name)?).ok()?;
                    count(
                        &Orbits::of_rows(&Vec::from_iter(all.iter().map(dataset::Row::pair))),
                        less,
                    )
                }
            };
            (seen > 0).then_some((name.as_str(), seen))
        })
    }
}
