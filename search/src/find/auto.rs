//! The strongest search: greedy, modulo automorphisms.

use acgym_env::{CertifyError, Derivation, Presentation, Relator, State};

use super::method::Path;
use super::priority::Length;
use super::space::{Orbits, has_primitive};
use super::tree::Found;
use super::{best_first, goal_table};
use crate::any_rank::elimination::by_elimination;
use crate::shorten::Deadline;
use crate::shorten::powers::{BYTES_PER_NODE, Search};
use crate::tables::key::Narrow;
use crate::tables::memo::Memo;
use crate::{Attempt, Limits, Method, Outcome, Paths, Stop};

/// The room to grow that a start must have, for the smaller and faster keys to be worth their cap.
const HEADROOM: usize = 12;

/// A proof of so many moves for each letter of a long start is as good as a search would find.
const LINEAR: usize = 4;

/// The nodes that are expanded one by one. They take too little time to be worth sharing out.
const STRICT: usize = 1 << 16;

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
///
/// If it is called on a thread of a rayon pool, the idle threads of that pool help with a search
/// that passes 65,536 nodes. That changes no result. Called elsewhere, it uses no other thread.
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

    fn shrink_and_search(&self, start: &Presentation) -> Result<Outcome, CertifyError> {
        let mut lead_in = Derivation::new(start);
        let shrunk = lead_in.shrink_briefly(self.limits.memory);
        if let Some(state) = State::from_presentation(lead_in.end()) {
            return Ok(self.by_powers(start, self.search(state).certify(start, lead_in)?));
        }
        // Too long to search, but a primitive relator still finishes it.
        match shrunk.and_then(|()| lead_in.clone().certify()) {
            Ok(certificate) => Ok(Outcome::solved(&start.into(), certificate.into(), 0)),
            Err(CertifyError::NoPrimitiveRelator) => {
                Ok(Outcome::reached(Stop::TooLong, &lead_in, 0))
            }
            Err(error) => Ok(Outcome::reached(Stop::of(error)?, &lead_in, 0)),
        }
    }

    /// A proof whose words get too long for the search that `failed`, if one relator is a rule that
    /// leads to one.
    fn by_powers(&self, start: &Presentation, failed: Outcome) -> Outcome {
        let may = matches!(failed.result, Err(Stop::Budget | Stop::Exhausted))
            && self.limits.max_length.is_none();
        if !may || !Search::has_rule(start) {
            return failed;
        }
        let nodes = (self.limits.nodes.min(Self::NODES) as usize / 2)
            .min(self.limits.memory / BYTES_PER_NODE);
        let search =
            Search { start, known: &[], limit: usize::MAX, nodes, seed: 0, is_stable: false };
        let (found, nodes) = search.run(Deadline::after(None));
        match found.into_iter().next() {
            Some(found) => {
                Outcome::solved(&start.into(), found.into(), failed.nodes + nodes as u64)
            }
            None => failed,
        }
    }

    fn cap(&self, start: State) -> usize {
        let is_narrow = start.longest() + HEADROOM <= Narrow::CAPACITY;
        self.limits.cap(if is_narrow { Narrow::CAPACITY } else { Relator::CAPACITY }, start)
    }

    fn search_orbit(&self, start: State) -> Found {
        let (space, is_goal) = (Orbits { cap: self.cap(start) }, goal_table::finishes);
        let mut found =
            best_first::search_loosely(space, &Length, &[start], self.limits, STRICT, is_goal);
        if let Ok(path) = &mut found.to_goal {
            path.extend(goal_table::after(path[path.len() - 1]));
        }
        found
    }
}

impl Method for Auto {
    fn search(&self, start: State) -> Attempt {
        if has_primitive(start) {
            let path = Ok(Path::ToPrimitive(Vec::new()));
            return Attempt { path, ..Attempt::new(Ok(Vec::new()), 0, start) };
        }
        let orbit = start.orbit_representative();
        let found = self.by_orbit.get_or_compute(orbit, || self.search_orbit(orbit));
        Attempt::of(found, Path::ToPrimitive, Paths::Reduced, self.cap(orbit))
    }

    fn solve(&self, start: &Presentation) -> Result<Outcome, CertifyError> {
        if let Some(refusal) = Outcome::of_another_group(&start.into()) {
            return Ok(refusal);
        }
        let is_long = State::from_presentation(&start.cyclically_reduced()).is_none();
        let direct = is_long.then(|| by_elimination(start, self.limits.memory)).flatten();
        let answer = |found| Outcome::written(&start.into(), found, start.cyclically_reduced(), 0);
        let Some(direct) = direct else { return self.shrink_and_search(start) };
        if direct.as_ref().is_ok_and(|it| it.moves().len() <= LINEAR * start.total_length()) {
            return answer(direct);
        }
        let order = |outcome: &Outcome| {
            let moves = outcome.result.as_ref().map_or(usize::MAX, |it| it.moves().len());
            (moves, outcome.witness.is_none())
        };
        let (direct, searched) = (answer(direct)?, self.shrink_and_search(start)?);
        let memory_limited = direct.memory_limited || searched.memory_limited;
        Ok(Outcome { memory_limited, ..std::cmp::min_by_key(direct, searched, order) })
    }
}
