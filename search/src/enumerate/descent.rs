//! A search that shares nearly all its work between presentations, though each result stands alone.

use acgym_env::State;

use super::REMEMBERED;
use crate::find::method::Path;
use crate::find::space::{Orbits, Substitutions};
use crate::find::tree::Found;
use crate::find::{best_first, goal_table};
use crate::priority::Length;
use crate::tables::key::Narrow;
use crate::tables::memo::Memo;
use crate::{Attempt, Limits, Method};

/// Most legs end within this many nodes, and are cheaper to find again than to remember.
const SHORT_LEG: u64 = 16;

/// The search that makes `ac19`, and certifies any one of its rows in milliseconds.
///
/// It goes down in *legs*. A leg is a greedy search modulo automorphisms, from the least state of an
/// orbit to the first lesser state that it meets, by total length and then by canonical form. So
/// presentations run together like streams, and a class that cannot be solved costs one budget at
/// its lowest point, not one for each member.
///
/// Use one `Descent` for many presentations. What it gives for each, nodes included, is the same as
/// if that had come alone. A larger budget finds the same certificates, and more.
///
/// ```
/// use acgym_search::{Method, enumerate::Descent};
///
/// let row = &acgym_env::dataset::load("ac19")?[100_000];
/// assert!(Descent::default().solve(&row.pair())?.certificate().is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Descent {
    limits: Limits,
    legs: Memo<Found>,
    automorphisms: bool,
}

impl Descent {
    /// The budget for a leg with which `ac19` is made.
    pub const NODES: u64 = 10_000;

    /// A search with these limits on each leg.
    pub fn new(limits: Limits) -> Self {
        Self { limits, legs: Memo::new(REMEMBERED), automorphisms: true }
    }

    /// The same search with the paper's moves alone: each leg is one of [`Greedy`](crate::Greedy).
    /// It solves fewer presentations, but an agent under the paper's rules can follow its paths.
    pub fn without_automorphisms(limits: Limits) -> Self {
        Self { automorphisms: false, ..Self::new(limits) }
    }

    /// Whether no further leg is needed.
    fn ends_at(&self, state: State) -> bool {
        if self.automorphisms { goal_table::finishes(state) } else { state.is_solved() }
    }

    fn leg(&self, from: State) -> Found {
        self.legs.get(from).unwrap_or_else(|| {
            let short = self.search_leg(from, SHORT_LEG.min(self.limits.nodes));
            if short.to_goal.is_ok() {
                return short;
            }
            self.legs.get_or_compute(from, || self.search_leg(from, self.limits.nodes))
        })
    }

    fn search_leg(&self, from: State, nodes: u64) -> Found {
        let limits = Limits { nodes, ..self.limits };
        let height = |state: State| (state.total_length(), state);
        let is_goal = |state| height(state) < height(from) || self.ends_at(state);
        if self.automorphisms {
            let space = Orbits { cap: limits.cap(Narrow::CAPACITY, from) };
            best_first::search(space, &Length, &[from], limits, is_goal)
        } else {
            let space = Substitutions { cap: limits.cap(Substitutions::CAP, from) };
            best_first::search(space, &Length, &[from], limits, is_goal)
        }
    }
}

impl Default for Descent {
    /// The search that certifies exactly the rows of `ac19`, among the short presentations.
    fn default() -> Self {
        Self::new(Limits::nodes(Self::NODES))
    }
}

impl Method for Descent {
    fn search(&self, start: State) -> Attempt {
        let (mut path, mut nodes, mut at) = (Vec::new(), 0, start);
        while !self.ends_at(at) {
            let from = if self.automorphisms { at.orbit_representative() } else { at.canonical() };
            let leg = self.leg(from);
            nodes += leg.nodes;
            match leg.to_goal {
                Ok(states) => path.extend(states),
                Err(stop) => {
                    let to_shortest = Some(Path::ToPrimitive(path));
                    return Attempt { to_shortest, ..Attempt::new(Err(stop), nodes, from) };
                }
            }
            at = path[path.len() - 1];
        }
        if !self.automorphisms {
            return Attempt::new(Ok(path), nodes, at);
        }
        path.extend(goal_table::after(at));
        Attempt { path: Ok(Path::ToPrimitive(path)), ..Attempt::new(Ok(Vec::new()), nodes, at) }
    }
}
