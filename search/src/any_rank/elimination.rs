//! A proof of rank 2 with no search.

use acgym_env::{Balanced, CertifyError, Presentation, Proof, ProofKind, Rewriting};

use super::step::{Part, Step};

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
