//! What comes of looking for a proof.

use acgym_env::results::Stop;
use acgym_env::{Balanced, Certificate, CertifyError, Derivation, Proof, Step};

use crate::Exhausted;
use crate::groups::{self, Group};

/// The least and the most effort that is spent on the group of an unsolved row.
const EFFORT: (u64, u64) = (10_000, 500_000);

/// The result for one presentation, of any rank.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The proof, or why there is none.
    pub result: Result<Proof, Stop>,
    /// The [substitutions](Proof::substitutions) of the proof.
    pub steps: Option<usize>,
    /// The nodes spent.
    pub nodes: u64,
    /// The shortest presentation reached. It lacks the generators that were eliminated.
    pub shortest: Balanced,
    /// The steps from an unsolved start to exactly `shortest`, already replayed. They include
    /// automorphisms only if the method does. There are none above rank 2, nor from a method that
    /// does not say how it got there.
    pub witness: Option<Vec<Step>>,
    /// What [`Stop::Exhausted`] has shown, if the method tries every path of some kind.
    pub exhausted: Option<Exhausted>,
    /// What is known of an unsolved start's group, once it has been [examined](Self::examined).
    pub group: Group,
    /// The greatest total length of a state that was expanded, or 0 if the method keeps no track.
    pub longest: usize,
    /// Whether the limit on memory cut the search or the shortening short, so that more could give
    /// a proof, or a shorter one.
    pub memory_limited: bool,
}

impl Outcome {
    /// `proof` must be that of `start`.
    pub fn solved(start: &Balanced, proof: Proof, nodes: u64) -> Self {
        let letters = (1..=start.rank() as i8).map(|generator| [generator]);
        let shortest = Balanced::new(letters).unwrap_or_default();
        let steps = Some(proof.substitutions(start));
        Self { steps, ..Self::new(Ok(proof), shortest, nodes) }
    }

    /// A search that came no nearer than `shortest`.
    pub fn stopped(stop: Stop, shortest: impl Into<Balanced>, nodes: u64) -> Self {
        Self::new(Err(stop), shortest.into(), nodes)
    }

    /// A search that came no nearer than the end of `way`.
    pub(crate) fn reached(stop: Stop, way: &Derivation, nodes: u64) -> Self {
        let witness = way.replay().is_ok().then(|| way.steps().to_vec());
        Self { witness, ..Self::stopped(stop, way.end(), nodes) }
    }

    /// No search, so that `start` is only reduced cyclically.
    pub(crate) fn refused(stop: Stop, start: &Balanced) -> Self {
        let Some(mut way) = start.to_presentation().as_ref().map(Derivation::new) else {
            return Self::stopped(stop, Balanced::new(start.cores()).unwrap_or_default(), 0);
        };
        way.reduce_cyclically();
        Self::reached(stop, &way, 0)
    }

    fn new(result: Result<Proof, Stop>, shortest: Balanced, nodes: u64) -> Self {
        Self {
            memory_limited: result == Err(Stop::Memory),
            result,
            steps: None,
            nodes,
            shortest,
            witness: None,
            exhausted: None,
            group: Group::Unknown,
            longest: 0,
        }
    }

    /// What came of writing out a proof of `start`. One that is too long to write is no proof, and
    /// then the search has reached `shortest`.
    ///
    /// # Errors
    ///
    /// Any other error of `written`, which is a bug.
    pub fn written(
        start: &Balanced,
        written: Result<impl Into<Proof>, CertifyError>,
        shortest: impl Into<Balanced>,
        nodes: u64,
    ) -> Result<Self, CertifyError> {
        Ok(match written {
            Ok(proof) => Self::solved(start, proof.into(), nodes),
            Err(error) => Self::stopped(Stop::of(error)?, shortest, nodes),
        })
    }

    /// The outcome, if the determinant shows that the group is not trivial.
    pub fn of_another_group(start: &Balanced) -> Option<Self> {
        (start.determinant()?.abs() != 1).then(|| Self::refused(Stop::NotTrivialGroup, start))
    }

    /// The same, with its [`group`](Self::group) if the search gave up on `start`. With an
    /// obstruction it ends as [`Stop::NotTrivialGroup`].
    ///
    /// The [effort](groups::examine) is the nodes spent, within 10,000 to 500,000, which is a small
    /// share of their time. Call it outside a [`Watch`](crate::Watch) whose time may be up.
    #[must_use]
    pub fn examined(self, start: &Balanced) -> Self {
        if matches!(self.result, Ok(_) | Err(Stop::NotTrivialGroup | Stop::Interrupted)) {
            return self;
        }
        match groups::examine(start, self.nodes.clamp(EFFORT.0, EFFORT.1) as usize) {
            group @ Group::NonTrivial(_) => {
                let result = Err(Stop::NotTrivialGroup);
                Self { result, group, exhausted: None, memory_limited: false, ..self }
            }
            group => Self { group, ..self },
        }
    }

    /// The same, and cut short if `memory_limited`.
    #[must_use]
    pub fn limited_if(self, memory_limited: bool) -> Self {
        Self { memory_limited: self.memory_limited || memory_limited, ..self }
    }

    /// The certificate, if there is an ordinary proof of rank 2.
    pub fn certificate(&self) -> Option<Certificate> {
        self.result.as_ref().ok()?.to_certificate()
    }
}
