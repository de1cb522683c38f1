//! What all methods of search share: the checks before a search, and the certificate after it.

use acgym_env::{Certificate, CertifyError, Derivation, Letter, Move, Presentation, State};

use super::tree::Found;
use crate::{Exhausted, Outcome, Paths, Stop};

/// A way to look for a trivialisation. Implement [`search`](Self::search); call
/// [`solve`](Self::solve).
pub trait Method: Sync {
    /// Searches from a cyclically reduced state whose determinant is ±1.
    fn search(&self, start: State) -> Attempt;

    /// Searches from a presentation as it was written, and certifies what is found.
    ///
    /// # Errors
    ///
    /// If the search claims a path that does not replay, which is a bug in the method.
    fn solve(&self, start: &Presentation) -> Result<Outcome, CertifyError> {
        match prepare(start) {
            Ok(state) => self.search(state).certify(start, Derivation::new(start)),
            Err(refusal) => Ok(*refusal),
        }
    }
}

/// The state to search from, or the outcome if there can be no search.
pub(super) fn prepare(start: &Presentation) -> Result<State, Box<Outcome>> {
    if let Some(refusal) = Outcome::of_another_group(&start.into()) {
        return Err(refusal.into());
    }
    State::from_presentation(&start.cyclically_reduced())
        .ok_or_else(|| Outcome::refused(Stop::TooLong, &start.into()).into())
}

/// What a search found, before anything is checked.
#[derive(Clone, Debug)]
pub struct Attempt {
    pub(crate) path: Result<Path, Stop>,
    pub(crate) nodes: u64,
    pub(crate) shortest: State,
    /// Where there is no `path`, the way to `shortest`.
    pub(crate) to_shortest: Option<Path>,
    pub(crate) longest: usize,
    /// What [`Stop::Exhausted`] would show.
    pub(crate) tried: Option<Exhausted>,
}

/// A way from the start to the goal, or to the shortest state.
#[derive(Clone, Debug)]
pub(crate) enum Path {
    /// For [`Certificate::from_substitutions`].
    Substitutions(Vec<State>),
    /// For [`Derivation::follow`], up to a state with a primitive relator.
    ToPrimitive(Vec<State>),
    /// From the cyclically reduced start to two letters, perhaps with cyclic reduction after each.
    Moves { moves: Vec<Move>, cyclic: bool },
}

impl Path {
    /// Extends `way`, which ends where the search began.
    fn follow(&self, way: &mut Derivation) -> Result<(), CertifyError> {
        match self {
            Self::Substitutions(states) | Self::ToPrimitive(states) => way.follow(states)?,
            Self::Moves { moves, cyclic } => {
                way.reduce_cyclically();
                for &step in moves {
                    way.push(step);
                    if *cyclic {
                        way.reduce_cyclically();
                    }
                }
            }
        }
        Ok(())
    }
}

impl Attempt {
    /// A search that ended with `path`, or stopped for a reason.
    ///
    /// The path holds the states after the start, each one substitution from the one before (or the
    /// same) up to rotation, inversion and swap. `shortest` is the shortest state reached.
    pub fn new(path: Result<Vec<State>, Stop>, nodes: u64, shortest: State) -> Self {
        let path = path.map(Path::Substitutions);
        Self { path, nodes, shortest, to_shortest: None, longest: 0, tried: None }
    }

    /// What came of trying all `paths` within `cap`.
    pub(crate) fn of(found: Found, path: fn(Vec<State>) -> Path, paths: Paths, cap: usize) -> Self {
        let Found { to_goal, nodes, shortest, to_shortest, longest } = found;
        let (to_shortest, tried) = (Some(path(to_shortest)), Some(Exhausted { cap, paths }));
        Self { path: to_goal.map(path), nodes, shortest, to_shortest, longest, tried }
    }

    /// The states of the path, if one was found and is made of substitutions. Nothing has checked
    /// it. Those of [`Auto`](crate::Auto) are shortest images under automorphisms, and end at a
    /// primitive relator.
    pub fn states(&self) -> Option<&[State]> {
        match &self.path {
            Ok(Path::Substitutions(states) | Path::ToPrimitive(states)) => Some(states),
            _ => None,
        }
    }

    /// `lead_in` goes from `start` to where the search began.
    pub(crate) fn certify(
        self,
        start: &Presentation,
        mut lead_in: Derivation,
    ) -> Result<Outcome, CertifyError> {
        let shortest = &self.shortest.to_presentation();
        let outcome = match &self.path {
            Ok(path) => {
                let written = match path {
                    Path::Substitutions(states) => Certificate::from_substitutions(start, states),
                    _ => path.follow(&mut lead_in).and_then(|()| lead_in.certify()),
                };
                Outcome::written(&start.into(), written, shortest, self.nodes)?
            }
            &Err(stop) => {
                // A priority may refuse to end at the goal, and a lead-in may have left the start behind.
                let is_whole = !self.shortest.is_solved() && !lead_in.has_multiplied();
                let exhausted = self.tried.filter(|_| stop == Stop::Exhausted && is_whole);
                let outcome = match self.way_to_shortest(lead_in) {
                    Some(way) => Outcome::reached(stop, &way, self.nodes),
                    None => Outcome::stopped(stop, shortest, self.nodes),
                };
                Outcome { exhausted, ..outcome }
            }
        };
        Ok(Outcome { longest: self.longest, ..outcome })
    }

    fn way_to_shortest(&self, mut way: Derivation) -> Option<Derivation> {
        self.to_shortest.as_ref()?.follow(&mut way).ok()?;
        if *way.end() != self.shortest.to_presentation() {
            way.follow_exactly(&[self.shortest]).ok()?;
        }
        Some(way)
    }
}

/// `(x, y)`.
pub(crate) fn goal() -> State {
    State::new(Letter::X.into(), Letter::Y.into())
}
