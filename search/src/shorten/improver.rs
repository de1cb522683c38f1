//! The rounds that shorten one proof. Each looks twice as hard as the last, from the best so far.

use std::time::Duration;

use acgym_env::{
    Balanced, Certificate, CertifyError, Move, Operation, Presentation, Proof, ProofKind,
    StableMove, challenge,
};

use super::atlas::Atlas;
use super::deadline::worked;
use super::ending::{IN_EITHER_ORDER, IN_ORDER};
use super::passes::Passes;
use super::plan::{NARROWEST, Plan, WIDEST};
use super::powers::{self, Search};
use super::splice::stations;
use super::tighten::tightened;
use super::{Deadline, naming};
use crate::tables::fingerprint::mix;

/// A shorter proof gains nothing from the search on powers.
const LONG: usize = 80;

/// With fewer nodes it seldom gets to the end.
const FEWEST_NODES: usize = 4_000;

/// One search has at most so many nodes, times 1, 2, 4 or 8 at random. More go to more searches.
const RESTART: usize = 32_000;

/// Shortens a proof of rank 2 for as long as it is given rounds.
///
/// ```
/// # use acgym_env::{Presentation, ProofKind};
/// # use acgym_search::{Greedy, Limits, Measure, Method, Shortener};
/// let ak2 = Presentation::from_letters("xxYYY", "xyxYXY")?;
/// let found = Greedy::new(Limits::nodes(1_000)).solve(&ak2)?.certificate().unwrap();
/// let mut improver = Shortener::new(Measure::Moves).improver(&ak2, &found, ProofKind::Ordinary);
/// while !improver.is_done() {
///     improver.round(None, None);
/// }
/// assert!(improver.proof()?.moves().len() < found.moves().len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Improver {
    plan: Plan,
    start: Presentation,
    kind: ProofKind,
    /// The shortest certificate.
    best: Vec<Move>,
    /// For a stable proof, the fewest moves to `x` and `y` in either order, and the shortest proof
    /// that names a word.
    unordered: Option<Vec<Move>>,
    named: Option<Vec<StableMove>>,
    /// Of the last round.
    width: usize,
    has_begun: bool,
    random: u64,
    spent: Duration,
    is_limited: bool,
}

impl Improver {
    pub(super) fn new(
        plan: Plan,
        start: &Presentation,
        known: &Certificate,
        kind: ProofKind,
    ) -> Self {
        // A proof that is handed back meets other chances than those that made it.
        let random = known.moves().iter().fold(plan.seed, |hash, step| mix(hash, step.id().into()));
        let (start, best, width) = (start.clone(), known.moves().to_vec(), 0);
        Self {
            plan,
            start,
            kind,
            best,
            unordered: None,
            named: None,
            width,
            has_begun: false,
            random,
            spent: Duration::ZERO,
            is_limited: false,
        }
    }

    /// Makes one more round, in at most so much processor `time`, and says whether the proof got
    /// shorter. It takes what help it can from the proofs in `atlas`, and adds its own.
    pub fn round(&mut self, atlas: Option<&Atlas>, time: Option<Duration>) -> bool {
        let (before, since, deadline) = (self.len(), worked(), Deadline::after(time));
        if !deadline.has_passed() {
            self.round_until(atlas, deadline);
        }
        self.spent += worked().saturating_sub(since);
        self.len() < before
    }

    /// The processor time of those rounds.
    pub fn spent(&self) -> Duration {
        self.spent
    }

    /// Whether it has had a round as wide as was asked for, or a wide one that memory narrowed.
    pub fn is_done(&self) -> bool {
        let is_widest = self.width == self.plan.widest() || self.is_limited && self.width >= WIDEST;
        self.has_begun && is_widest && !self.plan.is_endless()
    }

    /// Whether memory has narrowed a round.
    pub fn is_memory_limited(&self) -> bool {
        self.is_limited
    }

    /// The shortest proof so far.
    ///
    /// # Errors
    ///
    /// If it does not replay, which is a bug.
    pub fn proof(&self) -> Result<Proof, CertifyError> {
        let mut moves = Vec::from_iter(self.moves().iter().map(|&step| StableMove::from(step)));
        if self.kind == ProofKind::Stable {
            moves.extend(
                [1, 0].map(Operation::Destabilise).map(StableMove::new).into_iter().flatten(),
            );
        }
        let moves = self.named.clone().filter(|it| it.len() < moves.len()).unwrap_or(moves);
        Ok(Proof::new(&(&self.start).into(), moves, self.kind)?)
    }

    /// The fewest moves of rank 2. For a stable proof they may end at `(y, x)`.
    pub(crate) fn moves(&self) -> &[Move] {
        self.unordered.as_ref().filter(|it| it.len() < self.best.len()).unwrap_or(&self.best)
    }

    fn len(&self) -> usize {
        let plain = self.moves().len() + 2 * usize::from(self.kind == ProofKind::Stable);
        self.named.as_ref().map_or(plain, |named| named.len().min(plain))
    }

    fn draw(&mut self) -> u64 {
        self.random = mix(mix(self.random, 1), 2);
        self.random
    }

    pub(super) fn round_until(&mut self, shared: Option<&Atlas>, deadline: Deadline) {
        let width = self.width.saturating_mul(2).max(NARROWEST).min(self.plan.widest());
        (self.width, self.has_begun) = (width, true);
        let (start, seed) = (self.start.clone(), self.draw());
        let passes = Passes::new(self.plan, &start, seed, deadline);
        let before = self.best.len();
        if let Some(joined) = shared.and_then(|atlas| atlas.join(&start, &self.best, before)) {
            self.offer(self.polished(joined.moves(), &passes));
        }
        self.offer(passes.whole(&self.best, &IN_ORDER, width));
        if self.best.len() < before {
            self.offer(passes.whole(&self.best, &IN_ORDER, 0));
        }
        if width > 0 && self.best.len() >= self.plan.long(LONG) {
            self.search_powers(width, &passes);
        }
        self.leave_unordered(&passes, width.div_ceil(4));
        if self.kind == ProofKind::Stable && width > 0 {
            let moves = passes.ending(self.moves(), &IN_EITHER_ORDER);
            self.name(&moves, deadline);
            self.unordered = Some(moves);
        }
        shared.inspect(|atlas| atlas.add(&start, &self.best));
        self.is_limited |= passes.was_limited();
    }

    /// For a stable proof, one more pass, which may end at `(y, x)`. Notes whether memory has
    /// narrowed any of the `passes`.
    pub(super) fn leave_unordered(&mut self, passes: &Passes, width: usize) {
        if self.kind == ProofKind::Stable {
            self.unordered = Some(passes.whole(self.moves(), &IN_EITHER_ORDER, width));
        }
        self.is_limited |= passes.was_limited();
    }

    fn offer(&mut self, moves: Vec<Move>) {
        let spelled = |moves: &[Move]| Vec::from_iter(moves.iter().map(|&it| StableMove::from(it)));
        let fits = |moves| self.fits(spelled(moves), ProofKind::Ordinary);
        if moves.len() < self.best.len() && (fits(&moves) || !fits(&self.best)) {
            self.best = moves;
        }
    }

    /// Whether a proof keeps to the challenge's limits. No shorter one is worth breaking them for.
    fn fits(&self, moves: Vec<StableMove>, kind: ProofKind) -> bool {
        let proof = (moves.len() <= challenge::MAX_MOVES)
            .then(|| Proof::new(&(&self.start).into(), moves, kind));
        matches!(proof, Some(Ok(proof)) if challenge::excess(proof.size()).is_none())
    }

    fn search_powers(&mut self, width: usize, passes: &Passes) {
        let (start, deadline) = (self.start.clone(), passes.deadline);
        // The longer the proof, the more of the round this takes beside the beam.
        let each = 2 * (self.best.len().min(260) - 60);
        let mut left = width.saturating_mul(each).max(FEWEST_NODES);
        let room = self.plan.memory / powers::BYTES_PER_NODE;
        // What one search finds may begin better than the best, and another may end better.
        let own = Atlas::default();
        own.add(&start, &self.best);
        while left > 0 && !deadline.has_passed() {
            let wanted = left.min(RESTART << (self.draw() % 4));
            let (nodes, known) = (wanted.min(room), self.best.clone());
            self.is_limited |= nodes < wanted;
            left -= wanted;
            // Paths are charged a little more than they turn out to cost.
            let limit = known.len() + known.len() / 8;
            let search = Search {
                start: &start,
                known: &known,
                limit,
                nodes,
                seed: self.draw(),
                is_stable: false,
            };
            for found in search.run(deadline).0 {
                let found = self.polished(found.moves(), passes);
                own.add(&start, &found);
                for moves in [&found, &known] {
                    let joined = own.join(&start, moves, self.best.len());
                    joined.inspect(|it| self.offer(self.polished(it.moves(), passes)));
                }
                self.offer(found);
            }
            if self.kind == ProofKind::Stable && !self.plan.is_brief() {
                // It draws no seed, so that the ordinary proof is the same as without it.
                let search = Search { is_stable: true, ..search };
                for found in search.run(deadline).0 {
                    let found = self.polished(found.moves(), passes);
                    self.name(&passes.ending(&found, &IN_EITHER_ORDER), deadline);
                }
            }
        }
    }

    /// A certificate that was put together without care for its conjugations, or for its end.
    fn polished(&self, moves: &[Move], passes: &Passes) -> Vec<Move> {
        // This is quick, and what a search found just in time would be lost without it.
        passes.ending(&tightened(&self.start, moves, Deadline::after(None)), &IN_ORDER)
    }

    fn name(&mut self, moves: &[Move], deadline: Deadline) {
        let is_whole = || stations(&self.start, moves).last().is_some_and(|it| it.0 == moves.len());
        if moves.len() >= LONG && is_whole() {
            let named = naming::name(&Balanced::from(&self.start), moves, deadline);
            let named = named.filter(|it| self.fits(it.clone(), ProofKind::Stable));
            self.named = self.named.take().into_iter().chain(named).min_by_key(Vec::len);
        }
    }
}
