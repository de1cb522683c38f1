//! `shorten` with `seconds`: a row that gets better for as long as it is given rounds.

use std::time::Duration;

use acgym_env::dataset::Row;
use acgym_env::results::Record;
use acgym_env::{Proof, StableMove};
use acgym_search::{Improver, Outcome, Prover, Watch};

use super::methods::Search;
use super::{Given, Solver};
use crate::formats::jsonl;

/// A row's result so far.
pub(crate) struct Improving<'a> {
    pub row: &'a Row,
    record: Record,
    /// There is none without a proof of rank 2.
    improver: Option<Improver>,
}

impl Improving<'_> {
    pub fn can_go_on(&self) -> bool {
        self.improver.as_ref().is_some_and(|it| !it.is_done())
    }

    /// The processor time of its rounds.
    pub fn spent(&self) -> Duration {
        self.improver.as_ref().map_or(Duration::ZERO, Improver::spent)
    }

    pub fn moves(&self) -> Option<&[StableMove]> {
        self.record.moves.as_deref()
    }

    /// The result, which stands only if the row `is_finished`.
    pub fn record(&self, is_finished: bool) -> Record {
        let interrupted = self.record.interrupted || !is_finished && self.can_go_on();
        Record { interrupted, ..self.record.clone() }.versioned()
    }
}

impl Solver {
    /// Finds or takes a first proof. A row that cannot have rounds is done at once.
    pub(crate) fn begin<'a>(
        &self,
        row: &'a Row,
        given: Given<'_>,
    ) -> anyhow::Result<Improving<'a>> {
        let has_rounds = self.config.has_rounds() && matches!(self.search, Search::Pair(_));
        let (Some(pair), Some(shortener)) =
            (row.presentation.to_presentation().filter(|_| has_rounds), self.config.shortener())
        else {
            let record = self.once(row, given, self.config.prover())?;
            return Ok(Improving { row, record, improver: None });
        };
        let (kind, stored) = (self.config.kind_for(row), given.earlier.iter().chain(given.to_beat));
        let earlier =
            Vec::from_iter(Prover::certificate_in(&pair, stored.clone()).map(Proof::from));
        let given = Given { earlier: &earlier, to_beat: None, ..given };
        let record = self.once(row, given, Prover::new(self.config.limits()))?;
        let first = Prover::certificate_in(&pair, &jsonl::replay(&record)?);
        let improver = first.map(|first| shortener.improver(&pair, &first, kind));
        let mut improving = Improving { row, record, improver };
        for proof in stored.filter(|proof| proof.kind() == kind) {
            self.keep(&mut improving, proof.clone());
        }
        Ok(improving)
    }

    /// Makes one round, in at most so much processor `time`, and says whether the proof got shorter.
    pub(crate) fn round(&self, improving: &mut Improving, time: Duration) -> anyhow::Result<bool> {
        let Some(improver) = &mut improving.improver else { return Ok(false) };
        let proof = improver.round(Some(&self.atlas), Some(time)).then(|| improver.proof());
        if improver.is_memory_limited() {
            improving.record.memory = Some(self.config.limits().memory);
        }
        Ok(proof.transpose()?.is_some_and(|proof| self.keep(improving, proof)))
    }

    /// Makes rounds until the row has had so much `time`, and shows `gain` each shorter proof.
    pub(super) fn rounds(
        &self,
        mut improving: Improving,
        time: Duration,
        gain: Option<&dyn Fn(Record)>,
    ) -> anyhow::Result<Record> {
        while improving.can_go_on() && improving.spent() < time && Watch::check().is_ok() {
            let left = time - improving.spent();
            if let (true, Some(gain)) = (self.round(&mut improving, left)?, gain) {
                gain(improving.record(false));
            }
        }
        let interrupted = improving.record.interrupted || Watch::check().is_err();
        Ok(Record { interrupted, ..improving.record }.versioned())
    }

    fn keep(&self, improving: &mut Improving, proof: Proof) -> bool {
        let is_shorter = improving.moves().is_none_or(|moves| proof.moves().len() < moves.len());
        if is_shorter {
            let Improving { row, record, .. } = improving;
            let outcome = Outcome::solved(&row.presentation, proof, record.nodes);
            let (kind, memory) = (self.config.kind_for(row), record.memory);
            *record = Record { memory, ..jsonl::of_outcome(row, kind, &outcome, 0) };
        }
        is_shorter
    }
}
