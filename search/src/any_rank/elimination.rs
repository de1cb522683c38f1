//! What eliminating generators gives, with little or no search.

use acgym_env::{Balanced, CertifyError, Presentation, Proof, ProofKind, Rewriting};

use super::reduction::Reduction;
use super::step::{Part, Step};
use crate::Limits;

/// What is spent on simplifying a presentation of a higher rank.
const BRIEF: Limits = Limits::nodes(500).with_memory(64 << 20);

/// Another presentation of the same group.
pub(crate) struct Simplified {
    /// What moves have made of the start. The relators outside `rest` define the other generators.
    pub whole: Balanced,
    /// The generators that were not eliminated, counted from 0.
    pub kept: Vec<usize>,
    /// The presentation on those.
    pub rest: Balanced,
}

/// A presentation of rank 2 if a brief search finds one, and otherwise the shortest that it meets.
pub(crate) fn simplified(start: &Balanced) -> Simplified {
    let (cores, all) =
        (Balanced::new(start.cores()).unwrap_or_default(), Part::whole(start.rank()));
    let reduce = || {
        let mut reduction = Reduction::new(cores.clone(), BRIEF);
        let to_pair = reduction.next_pair().map(|(path, _)| path);
        let path = to_pair.as_deref().unwrap_or(reduction.to_shortest());
        let mut rewriting = Rewriting::new(cores.clone(), BRIEF.memory);
        let part = path.iter().try_fold(all, |part, step| step.make(&mut rewriting, part)).ok()?;
        Some((rewriting.into_end().0, part))
    };
    let (whole, part) = (start.rank() > 2).then(reduce).flatten().unwrap_or((cores, all));
    Simplified { kept: part.generators().collect(), rest: part.presentation(&whole), whole }
}

/// The proof that eliminates a generator which occurs once, if one does. It needs no
/// automorphism, so on long powers it is far shorter and sooner written than any other.
pub(crate) fn by_elimination(
    pair: &Presentation,
    memory: usize,
) -> Option<Result<Proof, CertifyError>> {
    let (start, whole) = (Balanced::from(pair), Part::whole(2));
    let reduced = Balanced::new(start.cores())?;
    let (_, step) = Step::eliminations(&reduced, whole).min_by_key(|&(written, _)| written)?;
    let certify = || {
        let mut rewriting = Rewriting::new(start.clone(), memory);
        (0..2).try_for_each(|relator| rewriting.reduce_cyclically(relator))?;
        step.make(&mut rewriting, whole)?;
        rewriting.prove(&start, ProofKind::Ordinary)
    };
    Some(certify())
}
