//! Lessons for a guide, from the beam's own successes.

use acgym_env::{Move, State};
use rand::Rng;

use super::features::frame;
use super::network::Network;
use crate::shorten::Deadline;
use crate::shorten::ending::IN_ORDER;
use crate::shorten::moves::{Found, Pass, Studied, Watcher};
use crate::shorten::powers::Search;
use crate::shorten::pruning::Pruning;
use crate::shorten::queue::Candidate;
use crate::shorten::route::Route;
use crate::shorten::tighten::tightened;

/// The samples from the candidates that a layer passed over at a glance.
const PASSED_OVER: usize = 3;

/// A state that turned out to lie on a short path, and a sample of the rest of its layer. All are
/// renamed as the guide glanced at them.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Lesson {
    /// The state on the path.
    pub chosen: State,
    /// Each with the number of states that it stands for.
    pub rivals: Vec<(State, f32)>,
}

/// A beam whose passes can be learned from.
pub struct Player(Option<Network>);

impl Player {
    /// One that goes by the formula.
    pub const FORMULA: Self = Self(None);

    /// One that goes by a guide with these weights.
    pub fn new(weights: &[f32]) -> Self {
        Self(Some(Network::new(weights)))
    }

    /// Moves from `start` to the goal that the search on powers finds within so many `nodes`, if the
    /// beam can follow them. They are of a kind that it would seldom find by itself.
    pub fn example(
        start: State,
        limit: usize,
        nodes: usize,
        rng: &mut impl Rng,
    ) -> Option<Vec<Move>> {
        let (words, deadline) = (&start.to_presentation(), Deadline::after(None));
        let search =
            Search { start: words, known: &[], limit, nodes, seed: rng.random(), is_stable: false };
        let found =
            search.run(deadline).0.into_iter().map(|it| tightened(words, it.moves(), deadline));
        found.filter(|moves| Route::of(start, moves).is_some()).min_by_key(Vec::len)
    }

    /// Fewer than `limit` moves from `start` to the goal, and a lesson from each macro-move of them.
    /// The beam has the route of the `known` moves to follow, if they are any.
    pub fn play(
        &self,
        start: State,
        known: &[Move],
        limit: usize,
        width: usize,
        rng: &mut impl Rng,
    ) -> Option<(Vec<Move>, Vec<Lesson>)> {
        let mut sampler = Sampler { rng, layers: Vec::new() };
        let (known, endings) = (&Route::of(start, known).unwrap_or_default(), &*IN_ORDER);
        let pass = Pass { start, known, endings, limit, width, pruning: Pruning::STRICT, seed: 0 };
        let Found { path, moves } = pass.run(self.0.as_ref(), &mut sampler)?;
        let (mut at, mut cost, mut lessons) = (start, 0, Vec::new());
        for via in path {
            let cores = at.cyclically_reduced();
            (at, cost) = (via.apply(at, cores)?, cost + via.cost());
            let chosen = State { relators: at.relators.map(|it| it.permuted(frame(cores))) };
            let mut rivals = std::mem::take(&mut sampler.layers[cost]);
            rivals.retain(|&(rival, _)| rival != chosen);
            lessons.extend((!rivals.is_empty()).then_some(Lesson { chosen, rivals }));
        }
        Some((moves, lessons))
    }
}

/// Draws the first of each layer, the second, one of the next two, one of the next four and so on.
/// With their weights they stand for the whole layer, and most closely where it matters.
struct Sampler<'a, R> {
    rng: &'a mut R,
    layers: Vec<Vec<(State, f32)>>,
}

impl<R: Rng> Watcher for Sampler<'_, R> {
    fn ranked(
        &mut self,
        studied: &[Studied],
        passed_over: &[Candidate],
        view: &dyn Fn(&Candidate) -> Option<State>,
    ) {
        let (mut drawn, mut from) = (Vec::new(), 0);
        while from < studied.len() {
            let to = (2 * from).clamp(1, studied.len());
            let state = view(&studied[self.rng.random_range(from..to)].candidate);
            drawn.extend(state.map(|state| (state, (to - from) as f32)));
            from = to;
        }
        let samples = PASSED_OVER.min(passed_over.len());
        for _ in 0..samples {
            let state = view(&passed_over[self.rng.random_range(0..passed_over.len())]);
            drawn.extend(state.map(|state| (state, passed_over.len() as f32 / samples as f32)));
        }
        self.layers.push(drawn);
    }
}
