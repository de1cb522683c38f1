//! Makes proofs shorter.

mod deadline;
mod ending;
mod estimate;
pub mod guide;
mod judge;
mod layer;
mod macro_move;
mod moves;
mod pruning;
mod queue;
mod route;
mod schedule;
mod scout;
mod steps;

use std::time::Duration;

use acgym_env::{Certificate, CertifyError, Move, Presentation, Proof, ProofKind, State};

pub(crate) use self::deadline::Deadline;
pub use self::guide::{Guide, GuideError};
use self::schedule::{Effort, Plan, Schedule};
use crate::Limits;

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
/// let found = Greedy::new(Limits::nodes(1_000)).solve(&ak2)?.certificate().unwrap();
/// let short = Shortener::new(Measure::Moves).shorten(&ak2, &found)?;
/// assert!(short.moves().len() < found.moves().len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Shortener {
    measure: Measure,
    plan: Plan,
}

/// What a [`Shortener`] made of a proof.
pub(crate) struct Shortened {
    pub moves: Vec<Move>,
    /// Whether it would have looked harder with more memory.
    pub memory_limited: bool,
}

impl Shortened {
    pub fn unchanged(known: &Certificate) -> Self {
        Self { moves: known.moves().to_vec(), memory_limited: false }
    }
}

impl Shortener {
    /// A shortener with the built-in guide, 2 GiB, and the usual width: 1,000 for fewer steps, and
    /// 256 for fewer moves, whose states take longer to judge.
    pub const fn new(measure: Measure) -> Self {
        let (memory, guide) = (Limits::nodes(0).memory, Guide::BUILT_IN);
        Self { measure, plan: Plan { effort: Effort::Usual, memory, guide, time: None } }
    }

    /// One that takes about 10 milliseconds on most proofs.
    pub(crate) const fn brief() -> Self {
        let mut brief = Self::new(Measure::Moves);
        brief.plan.effort = Effort::Brief;
        brief
    }

    /// The same with another number of states for each move of the proof. Time grows in proportion.
    /// At width 0 the substitutions stay, and only the moves between them are chosen anew.
    #[must_use]
    pub const fn with_width(self, width: usize) -> Self {
        Self { plan: Plan { effort: Effort::Width(width), ..self.plan }, ..self }
    }

    /// The same with another limit on memory, which narrows the beam if need be.
    #[must_use]
    pub const fn with_memory(self, bytes: usize) -> Self {
        Self { plan: Plan { memory: bytes, ..self.plan }, ..self }
    }

    /// The same with another guide for the beam that looks for fewer moves.
    #[must_use]
    pub const fn with_guide(self, guide: Guide) -> Self {
        Self { plan: Plan { guide, ..self.plan }, ..self }
    }

    /// The same, but the beam is widened again and again until so much processor time is spent on a
    /// proof, or until it reaches a width that was chosen. It goes through the same widths whatever
    /// the time, so more time never gives a longer proof.
    #[must_use]
    pub const fn with_time(self, time: Duration) -> Self {
        Self { plan: Plan { time: Some(time), ..self.plan }, ..self }
    }

    pub(crate) fn measure(&self) -> Measure {
        self.measure
    }

    pub(crate) fn time(&self) -> Option<Duration> {
        self.plan.time
    }

    pub(crate) fn is_brief(&self) -> bool {
        self.plan.is_brief()
    }

    /// A certificate of `start` that is no longer than `known` by this measure.
    ///
    /// # Errors
    ///
    /// If `known` is not one of `start`.
    pub fn shorten(
        &self,
        start: &Presentation,
        known: &Certificate,
    ) -> Result<Certificate, CertifyError> {
        acgym_env::verify(start, known.moves())?;
        let found =
            self.moves(start, known, ProofKind::Ordinary, Deadline::after(self.plan.time))?;
        Ok(Certificate::new(start, found.moves)?)
    }

    /// The moves of such a certificate. For a stable proof they may end at `(y, x)` instead.
    pub(crate) fn moves(
        &self,
        start: &Presentation,
        known: &Certificate,
        kind: ProofKind,
        deadline: Deadline,
    ) -> Result<Shortened, CertifyError> {
        let all = known.moves();
        if self.is_brief() && State::from_presentation(start).is_none() {
            return Ok(Shortened::unchanged(known));
        }
        let (kept, state, rest) = within_reach(start, all);
        let schedule = Schedule::new(self.plan, state, deadline);
        let size = |it: &Certificate| {
            (Proof::from(it.clone()).substitutions(&start.into()), it.moves().len())
        };
        let shorter = match self.measure {
            Measure::Moves => schedule.fewer_moves(rest, kind),
            Measure::Steps => {
                let moves = [kept, &schedule.fewer_steps(rest)].concat();
                let found = Certificate::new(start, moves)?;
                let best = std::cmp::min_by_key(known, &found, |it| size(it));
                schedule.finish(&best.moves()[kept.len()..], kind, 0)
            }
        };
        Ok(Shortened { moves: [kept, &shorter].concat(), memory_limited: schedule.was_limited() })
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
