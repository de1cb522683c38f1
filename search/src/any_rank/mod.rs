//! Proofs for presentations of any rank, ordinary or stable.

pub(crate) mod elimination;
mod join;
mod reduction;
mod step;

use std::time::Duration;

use acgym_env::{Balanced, Certificate, CertifyError, Presentation, Proof, ProofKind, Rewriting};

pub use self::join::Joined;
use self::reduction::Reduction;
use self::step::Part;
use crate::shorten::Deadline;
use crate::{Improver, Limits, Measure, Outcome, Shortener, Stop, Watch};

/// Proves presentations of any rank, given a search for those of rank 2.
///
/// Above rank 2 it shortens the relators by substitutions, and eliminates generators that occur
/// once in a relator. What is left of rank 2 goes to that search. The proof is in elementary moves
/// on the presentation as it was written.
///
/// ```
/// use acgym_env::ProofKind;
/// use acgym_env::notation::Notation;
/// use acgym_search::{Auto, Limits, Method, Prover};
///
/// let limits = Limits::nodes(Auto::NODES);
/// let (prover, auto) = (Prover::new(limits), Auto::new(limits));
/// let start = Notation::default().parse("<a, b, c | a^2 = b^3, c = ab, ca = bc>")?;
/// let answer = prover.prove(&start, ProofKind::Stable, |pair| auto.solve(pair))?;
/// assert_eq!(answer.result.unwrap().kind(), ProofKind::Stable);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Prover {
    limits: Limits,
    shortener: Option<Shortener>,
}

impl Prover {
    /// A prover with this budget above rank 2, and this memory. It keeps the first proof.
    pub fn new(limits: Limits) -> Self {
        Self { limits, shortener: None }
    }

    /// The same, but it hands each proof to `shortener`.
    #[must_use]
    pub fn with_shortener(self, shortener: Shortener) -> Self {
        Self { shortener: Some(shortener), ..self }
    }

    /// The same, but it spends about 10 milliseconds on shortening each proof that it finds.
    #[must_use]
    pub fn with_brief_shortener(self) -> Self {
        self.with_shortener(Shortener::brief().with_memory(self.limits.memory))
    }

    /// The same, with this much processor time for its shortener.
    #[must_use]
    pub fn with_time(self, time: Duration) -> Self {
        Self { shortener: self.shortener.map(|it| it.with_time(time)), ..self }
    }

    /// Looks for a proof of this kind. `solve` may be asked for several presentations of rank 2.
    ///
    /// # Errors
    ///
    /// Those of `solve`, and a path that does not replay, which is a bug.
    pub fn prove<E: From<CertifyError>>(
        &self,
        start: &Balanced,
        kind: ProofKind,
        solve: impl Fn(&Presentation) -> Result<Outcome, E>,
    ) -> Result<Outcome, E> {
        let deadline = self.deadline();
        if let Some(pair) = start.to_presentation() {
            let found = solve(&pair)?;
            let has_work = self.shortener.is_some() || kind == ProofKind::Stable;
            let Some(first) = has_work.then(|| found.certificate()).flatten() else {
                return Ok(found);
            };
            let last = self.finish(start, &pair, first, kind, deadline)?;
            let last = last.limited_if(found.memory_limited);
            return Ok(Outcome { nodes: found.nodes, longest: found.longest, ..last });
        }
        if let Some(refusal) = Outcome::of_another_group(start) {
            return Ok(refusal);
        }
        let whole = Part::whole(start.rank());
        if start.rank() < 2 {
            return Ok(Outcome::written(
                start,
                self.rewriting(start).prove(start, kind),
                start,
                0,
            )?);
        }

        let mut reduction =
            Reduction::new(Balanced::new(start.cores()).unwrap_or_default(), self.limits);
        let (mut nodes, mut limited, mut at_rank_2) = (0, false, None);
        let stop = loop {
            let (path, pair) = match reduction.next_pair() {
                Ok(found) => found,
                Err(stop) => break stop,
            };
            let outcome = solve(&pair)?;
            nodes += outcome.nodes;
            limited |= outcome.memory_limited;
            let Some(certificate) = outcome.certificate() else {
                reduction.note(&outcome.shortest);
                at_rank_2 = outcome.result.err();
                continue;
            };
            let proof = self.shortened(&pair, &certificate, kind, deadline).and_then(|improver| {
                limited |= improver.is_memory_limited();
                let mut rewriting = self.rewriting(start);
                (0..start.rank()).try_for_each(|relator| rewriting.reduce_cyclically(relator))?;
                let part =
                    path.iter().try_fold(whole, |part, step| step.make(&mut rewriting, part))?;
                part.play(&mut rewriting, improver.moves())?;
                rewriting.prove(start, kind)
            });
            let answer = Outcome::written(start, proof, start, nodes + reduction.nodes())?;
            return Ok(answer.limited_if(limited || reduction.was_memory_limited()));
        };
        let nodes = nodes + reduction.nodes();
        let stop = match stop {
            _ if limited || reduction.was_memory_limited() => Stop::Memory,
            Stop::Budget if nodes >= self.limits.nodes => stop,
            _ => at_rank_2.unwrap_or(stop),
        };
        let stop = Watch::check().err().unwrap_or(stop);
        Ok(Outcome::stopped(stop, reduction.shortest().clone(), nodes))
    }

    /// The shortest proof of this kind that `earlier` proofs of `start` give, if any will do. They
    /// are shortened only on request, and not briefly.
    ///
    /// # Errors
    ///
    /// A path that does not replay, which is a bug.
    pub fn improve(
        &self,
        start: &Balanced,
        kind: ProofKind,
        earlier: &[Proof],
    ) -> Result<Option<Outcome>, CertifyError> {
        let as_it_is =
            earlier.iter().filter(|it| it.kind() == kind).min_by_key(|it| it.moves().len());
        let as_it_is = as_it_is.map(|proof| Outcome::solved(start, proof.clone(), 0));
        let on_request = Self { shortener: self.shortener.filter(|it| !it.is_brief()), ..*self };
        let converted = on_request.convert(start, kind, earlier)?;
        Ok(as_it_is.into_iter().chain(converted).reduce(|first, second| self.better(first, second)))
    }

    /// The answer with the shorter proof, and otherwise the first.
    pub fn better(&self, first: Outcome, second: Outcome) -> Outcome {
        let by_steps = self.shortener.is_some_and(|it| it.measure() == Measure::Steps);
        let size = |answer: &Outcome| {
            let moves = answer.result.as_ref().ok().map(|it| it.moves().len());
            (moves.is_none(), answer.steps.filter(|_| by_steps), moves)
        };
        let limited = first.memory_limited || second.memory_limited;
        std::cmp::min_by_key(first, second, size).limited_if(limited)
    }

    /// A proof of this kind from the shortest certificate among `proofs` of `start`, if that has
    /// rank 2. One that uses a third generator has no certificate in it.
    ///
    /// # Errors
    ///
    /// A path that does not replay, which is a bug.
    pub fn convert(
        &self,
        start: &Balanced,
        kind: ProofKind,
        proofs: &[Proof],
    ) -> Result<Option<Outcome>, CertifyError> {
        let Some(pair) = start.to_presentation() else { return Ok(None) };
        let shortest = Self::certificate_in(&pair, proofs);
        shortest.map(|it| self.finish(start, &pair, it, kind, self.deadline())).transpose()
    }

    /// The shortest certificate among `proofs` of `pair`.
    pub fn certificate_in<'a>(
        pair: &Presentation,
        proofs: impl IntoIterator<Item = &'a Proof>,
    ) -> Option<Certificate> {
        let certificates = proofs.into_iter().filter_map(|proof| {
            let moves: Vec<_> = proof.moves().iter().map_while(|step| step.to_move()).collect();
            Certificate::from_elementary(pair, &moves, false).ok()
        });
        certificates.min_by_key(|it| it.moves().len())
    }

    fn deadline(&self) -> Deadline {
        Deadline::after(self.shortener.and_then(|it| it.time()))
    }

    /// Shortens a certificate of `start`, which is `pair`, and writes it as a proof of this kind.
    /// It is replayed again only if that changes it.
    fn finish(
        &self,
        start: &Balanced,
        pair: &Presentation,
        first: Certificate,
        kind: ProofKind,
        deadline: Deadline,
    ) -> Result<Outcome, CertifyError> {
        let improver = self.shortened(pair, &first, kind, deadline)?;
        let is_same = kind == ProofKind::Ordinary && improver.moves() == first.moves();
        let proof = if is_same { Ok(first.into()) } else { improver.proof() };
        Ok(Outcome::written(start, proof, start, 0)?.limited_if(improver.is_memory_limited()))
    }

    /// What has found the fewest moves for a proof of this kind.
    fn shortened(
        &self,
        pair: &Presentation,
        certificate: &Certificate,
        kind: ProofKind,
        deadline: Deadline,
    ) -> Result<Improver, CertifyError> {
        match self.shortener {
            Some(shortener) => shortener.run(pair, certificate, kind, deadline),
            None => Ok(Shortener::brief().improver(pair, certificate, kind)),
        }
    }

    fn rewriting(&self, start: &Balanced) -> Rewriting {
        Rewriting::new(start.clone(), self.limits.memory)
    }
}
