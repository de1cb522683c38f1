//! What comes of looking for a proof.

use acgym_env::results::Stop;
use acgym_env::{Balanced, Certificate, CertifyError, Proof};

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
        Self { result: Ok(proof), steps, nodes, shortest, longest: 0, memory_limited: false }
    }

    /// A search that came no nearer than `shortest`.
    pub fn stopped(stop: Stop, shortest: impl Into<Balanced>, nodes: u64) -> Self {
        let (shortest, memory_limited) = (shortest.into(), stop == Stop::Memory);
        Self { result: Err(stop), steps: None, nodes, shortest, longest: 0, memory_limited }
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
        let reduced = || Balanced::new(start.cores()).unwrap_or_default();
        (start.determinant()?.abs() != 1)
            .then(|| Self::stopped(Stop::NotTrivialGroup, reduced(), 0))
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
