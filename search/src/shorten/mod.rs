//! Makes proofs shorter.

mod ending;
mod estimate;
mod layer;
mod macro_move;
mod moves;
mod route;
mod steps;

use acgym_env::{Certificate, CertifyError, Move, Presentation, State};

use self::ending::{IN_EITHER_ORDER, IN_ORDER};
use self::route::Route;
use crate::method::Path;
use crate::{Greedy, Limits, Method, Solution};

/// The most states in one pass. A long proof gets a narrower beam.
const PASS_NODES: usize = 2_000_000;

/// A node, and its entries in two tables that are being doubled.
const BYTES_PER_NODE: usize = 200;

/// The budget for a route to begin with, when a certificate's own relators grow too long.
const GREEDY_NODES: u64 = 1_000_000;

/// What a [`Shortener`] makes fewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// The elementary moves of the certificate.
    Moves,
    /// The substitutions, and then the moves between them.
    Steps,
}

/// Looks for a shorter proof near one that is known.
///
/// ```
/// # use acgym_env::Presentation;
/// # use acgym_search::{Greedy, Limits, Measure, Method, Shortener};
/// let ak2 = Presentation::from_letters("xxYYY", "xyxYXY")?;
/// let found = Greedy::new(Limits::nodes(1_000)).solve(&ak2)?.result.unwrap();
/// let short = Shortener::new(Measure::Moves).shorten(&ak2, &found)?;
/// assert!(short.certificate.moves().len() < found.certificate.moves().len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Shortener {
    measure: Measure,
    width: usize,
    memory: usize,
}

impl Shortener {
    /// The width of the beam, unless another is chosen.
    pub const WIDTH: usize = 1_000;

    /// A shortener with the usual width and 2 GiB.
    pub const fn new(measure: Measure) -> Self {
        Self { measure, width: Self::WIDTH, memory: Limits::nodes(0).memory }
    }

    /// The same with another number of states for each move of the proof. Time grows in proportion.
    /// At width 0 the substitutions stay, and only the moves between them are chosen anew.
    #[must_use]
    pub const fn with_width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// The same with another limit on memory, which narrows the beam if need be.
    #[must_use]
    pub const fn with_memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// A solution of `start` that is no longer than `solution` by this measure.
    ///
    /// # Errors
    ///
    /// If `solution` is not one of `start`.
    pub fn shorten(
        &self,
        start: &Presentation,
        solution: &Solution,
    ) -> Result<Solution, CertifyError> {
        let all = solution.certificate.moves();
        acgym_env::verify(start, all)?;
        let (kept, state, rest) = within_reach(start, all);
        let moves = [kept, &self.passes(state, rest)].concat();
        let shorter = Solution::new(start, Certificate::new(start, moves)?);
        let size = |solution: &Solution| match self.measure {
            Measure::Moves => (solution.certificate.moves().len(), solution.steps),
            Measure::Steps => (solution.steps, solution.certificate.moves().len()),
        };
        Ok(std::cmp::min_by_key(solution, &shorter, |solution| size(solution)).clone())
    }

    /// No more moves than `certificate` has, that end at `(x, y)` or at `(y, x)`.
    pub(crate) fn to_either_order(
        self,
        start: &Presentation,
        certificate: &Certificate,
    ) -> Vec<Move> {
        let (kept, state, rest) = within_reach(start, certificate.moves());
        let route = Route::of(state, rest).unwrap_or_else(|| Route::new(Vec::new()));
        let width =
            if self.measure == Measure::Moves { self.afford(self.width, rest.len()) } else { 0 };
        let shorter = moves::search(state, &route, &IN_EITHER_ORDER, rest.len(), width);
        [kept, shorter.as_deref().unwrap_or(rest)].concat()
    }

    /// Each pass is wider than the last, and starts from what that found.
    fn passes(&self, start: State, moves: &[Move]) -> Vec<Move> {
        let mut route = self.first_route(start, moves);
        // A state of the beam of substitutions stands for about four moves, and is cheaper.
        let widths = match self.measure {
            Measure::Moves => [self.width / 8, self.width],
            Measure::Steps => [self.width, self.width.saturating_mul(12)],
        };
        let class = start.cyclically_reduced().canonical();
        for width in widths {
            let limit = route.states().len().checked_sub(1).unwrap_or(moves.len());
            route = steps::search(class, &route, limit, self.afford(width, limit)).unwrap_or(route);
        }

        let mut best = moves.to_vec();
        if let Ok(plain) = Certificate::from_substitutions(&start.to_presentation(), route.states())
        {
            let plain = plain.moves();
            let turned = moves::search(start, &route, &IN_ORDER, plain.len(), 0)
                .unwrap_or_else(|| plain.to_vec());
            if self.measure == Measure::Steps || turned.len() < best.len() {
                best = turned;
            }
        }
        let widths = match self.measure {
            Measure::Moves => &[0, self.width / 8, self.width][..],
            Measure::Steps => &[0],
        };
        for &width in widths {
            let route = Route::of(start, &best).unwrap_or_else(|| Route::new(Vec::new()));
            best =
                moves::search(start, &route, &IN_ORDER, best.len(), self.afford(width, best.len()))
                    .unwrap_or(best);
        }
        best
    }

    /// A route of substitutions from `start`, or an empty one.
    fn first_route(&self, start: State, moves: &[Move]) -> Route {
        // Other multiplications cancel nothing, and automorphisms leave many of those behind.
        let substitutes = |route: &Route| {
            Certificate::from_substitutions(&start.to_presentation(), route.states()).is_ok()
        };
        Route::of(start, moves).filter(substitutes).unwrap_or_else(|| {
            let greedy = Greedy::new(Limits::nodes(GREEDY_NODES).with_memory(self.memory));
            match greedy.search(start.cyclically_reduced()).path {
                Ok(Path::Substitutions(states)) => Route::new(states),
                _ => Route::new(Vec::new()),
            }
        })
    }

    /// As much of `width` as fits so many layers.
    fn afford(&self, width: usize, layers: usize) -> usize {
        let nodes = PASS_NODES
            .saturating_mul(self.width.div_ceil(Self::WIDTH))
            .min(self.memory / BYTES_PER_NODE);
        width.min(nodes.min(u32::MAX as usize / 2) / (layers + 16))
    }
}

/// The moves of a certificate that bring a long start within reach, and so stay as they are; where
/// they lead; and the rest.
fn within_reach<'a>(start: &Presentation, moves: &'a [Move]) -> (&'a [Move], State, &'a [Move]) {
    let (mut at, mut kept) = (start.clone(), 0);
    loop {
        match State::from_presentation(&at) {
            Some(state) => return (&moves[..kept], state, &moves[kept..]),
            None => at.apply(moves[kept]),
        }
        kept += 1;
    }
}
