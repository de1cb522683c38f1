//! Makes proofs shorter.

mod atlas;
mod deadline;
mod ending;
mod estimate;
pub mod guide;
mod improver;
mod judge;
mod layer;
mod letters;
mod macro_move;
mod moves;
mod naming;
mod passes;
mod plan;
pub(crate) mod powers;
mod pruning;
mod queue;
mod route;
mod splice;
mod steps;
mod tighten;

use std::time::Duration;

use acgym_env::{Certificate, CertifyError, Presentation, Proof, ProofKind, State};

pub use self::atlas::Atlas;
pub(crate) use self::deadline::Deadline;
pub use self::guide::{Guide, GuideError};
pub use self::improver::Improver;
use self::passes::{Passes, STEP_WIDTH};
use self::plan::{BRIEF, Effort, Plan};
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

impl Shortener {
    /// A shortener with the built-in guide, 2 GiB, and the usual width: 1,000 for fewer steps, and
    /// 256 for fewer moves, whose states take longer to judge.
    pub const fn new(measure: Measure) -> Self {
        let (memory, guide) = (Limits::nodes(0).memory, Guide::BUILT_IN);
        Self { measure, plan: Plan { effort: Effort::Usual, memory, guide, time: None, seed: 0 } }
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

    /// The same with another seed for its random choices.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { plan: Plan { seed, ..self.plan }, ..self }
    }

    /// The same, but it looks harder and harder until so much processor time is spent on a proof,
    /// or until the beam reaches a width that was chosen.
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
        let deadline = Deadline::after(self.plan.time);
        let improver = self.run(start, known, ProofKind::Ordinary, deadline)?;
        Ok(Certificate::new(start, improver.moves().to_vec())?)
    }

    /// What makes fewer moves of `known`, a certificate of `start`, one round at a time.
    pub fn improver(&self, start: &Presentation, known: &Certificate, kind: ProofKind) -> Improver {
        Improver::new(self.plan, start, known, kind)
    }

    /// One that has had all its rounds.
    pub(crate) fn run(
        &self,
        start: &Presentation,
        known: &Certificate,
        kind: ProofKind,
        deadline: Deadline,
    ) -> Result<Improver, CertifyError> {
        if self.measure == Measure::Steps {
            let passes = Passes::new(self.plan, start, self.plan.seed, deadline);
            let width =
                if let Effort::Width(width) = self.plan.effort { width } else { STEP_WIDTH };
            let found = Certificate::new(start, passes.fewer_steps(known.moves(), width))?;
            let size = |it: &&Certificate| {
                (Proof::from((*it).clone()).substitutions(&start.into()), it.moves().len())
            };
            let mut improver =
                self.improver(start, std::cmp::min_by_key(known, &found, size), kind);
            improver.leave_unordered(&passes, 0);
            return Ok(improver);
        }
        let mut improver = self.improver(start, known, kind);
        let mut goes_on = !self.is_brief() || State::from_presentation(start).is_some();
        while goes_on && !improver.is_done() && !deadline.has_passed() {
            improver.round_until(None, deadline);
            goes_on = !self.is_brief() || improver.moves().len() >= BRIEF;
        }
        Ok(improver)
    }
}
