//! Playing a frozen network on the benchmark's rows, at any rank.

use acgym_env::dataset::Row;
use acgym_env::reward::{Reward, Transition};
use acgym_env::starts::{Start, Starts};
use acgym_env::{AcEnv, Balanced, CertifyError, Position, State};
use acgym_search::Limits;
use rayon::prelude::*;

use super::TrainError;
use super::decode::{self, Decoding};
use super::ppo::trial::{Player, Round};
use crate::networks::model::Model;
use crate::networks::policy::Network;

/// Rows that an episode can start from, under the rules of a model.
#[derive(Clone, Copy)]
pub(crate) struct Benchmark<'a> {
    pub rows: &'a [Row],
    pub model: &'a Model,
}

/// No reward, for episodes that nobody learns from. It says whether they end at a primitive relator.
struct Unpaid(bool);

impl<S> Reward<S> for Unpaid {
    fn reward(&self, _: &Transition<'_, S>) -> f32 {
        0.0
    }

    fn ends_at_primitive(&self) -> bool {
        self.0
    }
}

impl Benchmark<'_> {
    /// The rows that the model's likeliest action solves within the steps of an episode, and the
    /// states that it evaluates to find out. Each proof is replayed.
    pub fn policy_score(self) -> Result<(usize, u64), TrainError> {
        self.score_of(self.model.network(Default::default())?)
    }

    /// The same for any network that plays by the model's rules.
    pub fn score_of(self, network: Box<dyn Network<i8>>) -> Result<(usize, u64), TrainError> {
        let (Self { rows, model }, limits) = (self, Limits::nodes(u64::MAX));
        let decoding = Decoding::Likeliest { max_steps: model.env().max_steps as usize };
        let mut decoder = decode::decoder(model, network, decoding, limits)?;
        decoder.play_together(rows, rows.len())?;
        let solve = |row: &Row| decoder.solve(&row.presentation);
        let outcomes = rows.par_iter().map(solve).collect::<Result<Vec<_>, _>>()?;
        let solved = outcomes.iter().filter(|it| it.result.is_ok()).count();
        Ok((solved, outcomes.iter().map(|it| it.nodes).sum()))
    }

    /// Plays one episode from each of the rows `picks`, and lists those of them that it solves. One
    /// that `needs_proof` is listed only if its proof replays.
    pub fn play(
        self,
        player: &mut Player<i8>,
        picks: &[usize],
        needs_proof: impl Fn(usize) -> bool,
        seed: u64,
    ) -> Result<Round, TrainError> {
        match self.model.env().is_stable() {
            true => self.play_in::<Balanced>(player, picks, &needs_proof, seed),
            false => self.play_in::<State>(player, picks, &needs_proof, seed),
        }
    }

    fn play_in<S: Position>(
        self,
        player: &mut Player<i8>,
        picks: &[usize],
        needs_proof: &dyn Fn(usize) -> bool,
        seed: u64,
    ) -> Result<Round, TrainError> {
        let (rules, mut config) = (self.model.rules::<S>()?, self.model.env().clone());
        config.num_envs = picks.len();
        let start = |at: usize| &self.rows[picks[at]].presentation;
        let first = |at| rules.start(start(at)).expect("the row is playable");
        let starts = Starts::pinned((0..picks.len()).map(first).collect());
        let mut env = AcEnv::new(&config, Box::new(Unpaid(rules.ends_at_primitive())), starts)?;
        let mut round = player.first_episodes(&mut env, seed, |env, at| {
            let episode = env.finished().iter().find(|it| it.start() == Start::Pinned(at));
            let Some(episode) = episode.filter(|it| it.is_solved()) else { return Ok(false) };
            match needs_proof(picks[at]).then(|| rules.prove(start(at), episode.actions())) {
                Some(Err(CertifyError::TooLong)) => Ok(false),
                Some(Err(error)) => Err(error.into()),
                _ => Ok(true),
            }
        })?;
        round.solved.iter_mut().for_each(|at| *at = picks[*at]);
        Ok(round)
    }
}
