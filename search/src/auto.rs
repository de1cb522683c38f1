//! The strongest search: greedy, modulo automorphisms.

use acgym_env::{CertifyError, Derivation, Presentation, Relator, State};

use crate::best_first::{self, Found};
use crate::goal_table::{self, has_primitive};
use crate::key::Narrow;
use crate::memo::Memo;
use crate::method::{Path, Solution};
use crate::orbits::Orbits;
use crate::priority::Length;
use crate::{Attempt, Limits, Method, Outcome, Stop};

/// The room to grow that a start must have, for the smaller and faster keys to be worth their cap.
const HEADROOM: usize = 12;

/// The most orbits to remember.
const REMEMBERED: usize = 1 << 18;

/// Greedy search modulo automorphisms, which ends at a primitive relator or at a table of states
/// near the goal. The certificate has only elementary moves.
///
/// A node is an expanded state. Relators of any length are taken, if automorphisms and
/// substitutions that shorten them bring them within 63 letters.
///
/// Presentations in one orbit share a search, so use one `Auto` for many. What it gives for each is
/// the same as if that had come alone.
pub struct Auto {
    limits: Limits,
    by_orbit: Memo<Found>,
}

impl Auto {
    /// The usual budget: a fraction of a second. Few presentations that outlast it yield to more.
    pub const NODES: u64 = 50_000;

    /// A search within these limits.
    pub fn new(limits: Limits) -> Self {
        Self { limits, by_orbit: Memo::new(REMEMBERED) }
    }

    fn search_orbit(&self, start: State) -> Found {
        let is_narrow = start.longest() + HEADROOM <= Narrow::CAPACITY;
        let cap =
            self.limits.cap(if is_narrow { Narrow::CAPACITY } else { Relator::CAPACITY }, start);
        let space = Orbits { cap, priority: Length };
        let mut found = best_first::search(&space, &[start], self.limits, goal_table::finishes);
        if let Ok(path) = &mut found.to_goal {
            path.extend(goal_table::after(path[path.len() - 1]));
        }
        found
    }
}

impl Method for Auto {
    fn search(&self, start: State) -> Attempt {
        if has_primitive(start) {
            return Attempt {
                path: Ok(Path::ToPrimitive(Vec::new())),
                nodes: 0,
                shortest: start,
                longest: 0,
            };
        }
        let orbit = start.orbit_representative();
        let found = self.by_orbit.get_or_compute(orbit, || self.search_orbit(orbit));
        found.into_attempt(Path::ToPrimitive)
    }

    fn solve(&self, start: &Presentation) -> Result<Outcome, CertifyError> {
        if let Some(refusal) = Outcome::of_another_group(start) {
            return Ok(refusal);
        }
        let mut lead_in = Derivation::new(start);
        lead_in.shrink();
        if let Some(state) = State::from_presentation(lead_in.end()) {
            return self.search(state).certify(start, lead_in);
        }
        // Too long to search, but a primitive relator still finishes it.
        let shortest = lead_in.end().clone();
        match lead_in.certify() {
            Ok(certificate) => Ok(Outcome::solved(Solution::new(start, certificate), 0)),
            Err(CertifyError::NoPrimitiveRelator | CertifyError::TooLong) => {
                Ok(Outcome::refused(Stop::TooLong, shortest))
            }
            Err(error) => Err(error),
        }
    }
}
