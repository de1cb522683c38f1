//! Solving presentations with a trained network: its likeliest action, or beam search.

mod beam;
mod game;
mod likeliest;

use acgym_env::dataset::Row;
use acgym_env::{Balanced, InvalidSetting, Position, State, Unplayable};
use acgym_search::{Limits, Outcome, Stop};
use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

pub use self::beam::Beam;
use self::game::{Effort, Found, Game};
use crate::learning::TrainError;
use crate::learning::memo::Memo;
use crate::networks::model::Model;
use crate::networks::policy::Network;

/// The most first states whose paths a decoder remembers.
const REMEMBERED: usize = 1 << 16;

/// How a [`Decoder`] chooses actions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Decoding {
    /// Always the likeliest action, with no search.
    Likeliest {
        /// The most actions in a path.
        max_steps: usize,
    },
    /// Beam search.
    Beam(Beam),
}

/// A network that plays by the rules that it was trained under. A node is a state that it evaluates.
///
/// Presentations with the same first state share a decoding, so use one decoder for many.
pub trait Decoder: Send + Sync {
    /// Decodes from a presentation as it was written, and replays what is found. A model of stable
    /// moves gives stable proofs.
    fn solve(&self, start: &Balanced) -> Result<Outcome, TrainError>;

    /// Takes the likeliest actions from `rows`, so many `at_once`, and keeps where they lead.
    fn play_together(&mut self, rows: &[Row], at_once: usize) -> Result<(), TrainError>;

    /// Says which rows will be asked for. A GPU then takes the likeliest actions of many in each
    /// pass, here and now. The outcomes are the same either way.
    fn expect(&mut self, rows: &[Row]) -> Result<(), TrainError>;
}

impl dyn Decoder {
    /// How many of `rows` it solves, each with a replayed proof.
    pub fn count_solved(
        &self,
        rows: impl IndexedParallelIterator<Item = impl Into<Balanced>>,
    ) -> Result<usize, TrainError> {
        rows.with_max_len(1)
            .map(|row| Ok(usize::from(self.solve(&row.into())?.result.is_ok())))
            .sum()
    }
}

/// `network` is that of `model`. The cap in `limits` can only lower the model's own.
pub fn decoder(
    model: &Model,
    network: Box<dyn Network<i8>>,
    decoding: Decoding,
    limits: Limits,
) -> Result<Box<dyn Decoder>, InvalidSetting> {
    InvalidSetting::check(
        "max_length",
        limits.max_length.unwrap_or(1),
        1..=model.env().max_length,
    )?;
    if let Decoding::Beam(beam) = decoding {
        beam.validate()?;
    }
    if !model.env().is_stable() {
        let game = Game::<State> { network, rules: model.rules()?, limits };
        return Ok(Box::new(Decoded::new(game, decoding)));
    }
    // Most stable moves are undone by another, so the likeliest is the likeliest that leads somewhere new.
    let decoding = match decoding {
        Decoding::Likeliest { max_steps } => {
            Decoding::Beam(Beam { width: 1, max_steps, ..Beam::default() })
        }
        beam => beam,
    };
    let game = Game::<Balanced> { network, rules: model.rules()?, limits };
    Ok(Box::new(Decoded::new(game, decoding)))
}

/// A decoder for one kind of state, with the paths that it has found.
struct Decoded<S> {
    game: Game<S>,
    decoding: Decoding,
    one_by_one: Memo<(Found, Effort<S>), S>,
    together: HashMap<S, (Found, Effort<S>)>,
}

impl<S: Position> Decoded<S> {
    fn new(game: Game<S>, decoding: Decoding) -> Self {
        Self { game, decoding, one_by_one: Memo::new(REMEMBERED), together: HashMap::new() }
    }

    fn decode(&self, first: &S) -> Result<(Found, Effort<S>), TrainError> {
        if let Some(decoded) = self.together.get(first) {
            return Ok(decoded.clone());
        }
        self.one_by_one.get_or_try(first.clone(), || match self.decoding {
            Decoding::Likeliest { max_steps } => {
                Ok(likeliest::play(&self.game, std::slice::from_ref(first), max_steps)?.remove(0))
            }
            Decoding::Beam(beam) => {
                let mut effort = Effort::at(first);
                Ok((beam.search(&self.game, first, &mut effort)?, effort))
            }
        })
    }
}

impl<S: Position> Decoder for Decoded<S> {
    fn solve(&self, start: &Balanced) -> Result<Outcome, TrainError> {
        if let Some(refusal) = Outcome::of_another_group(start) {
            return Ok(refusal);
        }
        let rules = &self.game.rules;
        let unstarted = |found| (found, start.clone(), 0, 0);
        let (found, shortest, nodes, longest) = match rules.start(start) {
            Ok(first) if !first.is_goal(rules) => {
                let (found, Effort { nodes, shortest, longest }) = self.decode(&first)?;
                (found, shortest.to_balanced(), nodes, longest)
            }
            Ok(_) | Err(Unplayable::Solved) => unstarted(Ok(Vec::new())),
            Err(Unplayable::Stuck) => unstarted(Err(Stop::Exhausted)),
            Err(_) => unstarted(Err(Stop::TooLong)),
        };
        let shortest = Balanced::new(shortest.cores()).unwrap_or_default();
        let mut outcome = match found {
            Ok(actions) => Outcome::written(start, rules.prove(start, &actions), shortest, nodes)?,
            Err(stop) => Outcome::stopped(stop, shortest, nodes),
        };
        outcome.longest = longest;
        Ok(outcome)
    }

    fn play_together(&mut self, rows: &[Row], at_once: usize) -> Result<(), TrainError> {
        let Decoding::Likeliest { max_steps } = self.decoding else { return Ok(()) };
        let (rules, mut seen) = (&self.game.rules, HashSet::new());
        let firsts = rows.iter().filter_map(|row| rules.start(&row.presentation).ok());
        let firsts =
            Vec::from_iter(firsts.filter(|it| !it.is_goal(rules) && seen.insert(it.clone())));
        for firsts in firsts.chunks(at_once) {
            let decoded = likeliest::play(&self.game, firsts, max_steps)?;
            self.together.extend(firsts.iter().cloned().zip(decoded));
        }
        Ok(())
    }

    fn expect(&mut self, rows: &[Row]) -> Result<(), TrainError> {
        match self.game.network.runs_on_threads() {
            true => Ok(()),
            false => self.play_together(rows, self.game.network.chunk_size()),
        }
    }
}
