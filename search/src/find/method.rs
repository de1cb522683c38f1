//! What all methods of search share: the checks before a search, and the certificate after it.

use acgym_env::{Certificate, CertifyError, Derivation, Letter, Move, Presentation, State};

use super::tree::Found;
use crate::{Outcome, Stop};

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
    let reduced = start.cyclically_reduced();
    State::from_presentation(&reduced)
        .ok_or_else(|| Outcome::stopped(Stop::TooLong, &reduced, 0).into())
}

/// What a search found, before anything is checked.
#[derive(Clone, Debug)]
pub struct Attempt {
    pub(crate) path: Result<Path, Stop>,
    pub(crate) nodes: u64,
    pub(crate) shortest: State,
    pub(crate) longest: usize,
}

/// A way from the start to the goal.
#[derive(Clone, Debug)]
pub(crate) enum Path {
    /// For [`Certificate::from_substitutions`].
    Substitutions(Vec<State>),
    /// For [`Derivation::follow`], up to a state with a primitive relator.
    ToPrimitive(Vec<State>),
    /// From the cyclically reduced start to two letters, perhaps with cyclic reduction after each.
    Moves { moves: Vec<Move>, cyclic: bool },
}

impl Attempt {
    /// A search that ended with `path`, or stopped for a reason.
    ///
    /// The path holds the states after the start, each one substitution from the one before (or the
    /// same) up to rotation, inversion and swap. `shortest` is the shortest state reached.
    pub fn new(path: Result<Vec<State>, Stop>, nodes: u64, shortest: State) -> Self {
        Self { path: path.map(Path::Substitutions), nodes, shortest, longest: 0 }
    }

    pub(crate) fn of(found: Found, path: fn(Vec<State>) -> Path) -> Self {
        let Found { to_goal, nodes, shortest, longest, .. } = found;
        Self { path: to_goal.map(path), nodes, shortest, longest }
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
        let certified = self.path.map(|path| match path {
            Path::Substitutions(path) => Certificate::from_substitutions(start, &path),
            Path::ToPrimitive(path) => lead_in.follow(&path).and_then(|()| lead_in.certify()),
            Path::Moves { moves, cyclic } => {
                lead_in.reduce_cyclically();
                for step in moves {
                    lead_in.push(step);
                    if cyclic {
                        lead_in.reduce_cyclically();
                    }
                }
                lead_in.certify()
            }
        });
        let shortest = &self.shortest.to_presentation();
        let outcome = match certified {
            Ok(written) => Outcome::written(&start.into(), written, shortest, self.nodes)?,
            Err(stop) => Outcome::stopped(stop, shortest, self.nodes),
        };
        Ok(Outcome { longest: self.longest, ..outcome })
    }
}

/// `(x, y)`.
pub(crate) fn goal() -> State {
    State::new(Letter::X.into(), Letter::Y.into())
}
