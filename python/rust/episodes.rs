//! Gymnasium's episodes, played by an [`Engine`].
//!
//! The engine makes the moves, and decides rewards and endings. The starts that it draws are
//! overruled: here each environment has its own seed, and stays at an episode's end until it is
//! restarted. So an environment behaves the same alone as in a batch, unless the batch has pinned
//! rows or adaptive weights.

use std::sync::Arc;

use acgym_env::reward::RewardConfig;
use acgym_env::vector::{Action, LegalList, Spec, StepError};
use acgym_env::{Balanced, CertifyError, EnvConfig, InvalidSetting, Unplayable};
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::engine::{self, AnyRules, Engine, Which};
use crate::proofs::{Moves, numbers};
use crate::rows::Playable;
use crate::sampler::{Adaptive, Tally};

/// Fewer environments than this are not worth a thread.
pub const ENVS_PER_THREAD: usize = 128;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("call reset() first")]
    NotStarted,
    #[error("an episode has ended: call reset() before step()")]
    Ended,
    #[error("no episode can start from ({0}): {1}")]
    Unplayable(Balanced, Unplayable),
    #[error("the dataset has no row that an episode can start from{0}")]
    NoRows(String),
    #[error("the saved episodes do not fit these settings and this dataset")]
    Mismatch,
    #[error("a solved episode does not replay, which is a bug in acgym: {0}")]
    Uncertified(CertifyError),
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    #[error(transparent)]
    Step(#[from] StepError),
}

/// Where an episode started.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Origin {
    Row(usize),
    Given(Balanced),
}

/// All that fixes an environment's present and future. Pickles hold it.
#[derive(Clone, Serialize, Deserialize)]
pub struct History {
    rng: Xoshiro256PlusPlus,
    /// `None` until the first reset.
    origin: Option<Origin>,
    /// No-ops included.
    actions: Vec<Action>,
    /// The start as it was written and the certificate, if the latest episode to end was solved.
    proof: Option<(Balanced, Moves)>,
}

#[derive(Clone)]
struct Seat {
    history: History,
    /// How many steps of its episode have changed the state.
    moves: usize,
    /// Where its episode ended. Until the next begins, what the engine does here means nothing.
    end: Option<Balanced>,
}

/// What a step did in one environment.
#[derive(Default)]
pub struct StepResult {
    pub reward: f32,
    pub terminated: bool,
    pub truncated: bool,
    pub illegal: bool,
    pub noop: bool,
    /// With a certificate that has been replayed. A dead end terminates an episode too.
    pub solved: bool,
}

/// What some environments show, one after another.
pub struct Frame {
    pub observations: Vec<i8>,
    pub masks: Vec<i8>,
    /// The position of each start in the dataset, or −1.
    pub rows: Vec<i64>,
}

pub struct Episodes {
    env: Box<dyn Engine>,
    rows: Arc<Playable>,
    seats: Vec<Seat>,
    /// The start of each of the first environments.
    pinned: Vec<Balanced>,
    /// Weights for `rows.positions`, unless they are drawn uniformly.
    adaptive: Option<Adaptive>,
}

impl Episodes {
    pub fn new(
        config: &EnvConfig,
        reward: &RewardConfig,
        rows: Arc<Playable>,
    ) -> Result<Self, Error> {
        let Some(first) = rows.positions.first().map(|&row| &rows.all[row].presentation) else {
            return Err(Error::NoRows(rows.skipped.iter().map(|why| format!("; {why}")).collect()));
        };
        let rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let history = History { rng, origin: None, actions: Vec::new(), proof: None };
        let seats = vec![Seat { history, moves: 0, end: Some(first.clone()) }; config.num_envs];
        let env = engine::rules(config)?.engine(config, reward, first)?;
        Ok(Self { env, rows, seats, pinned: Vec::new(), adaptive: None })
    }

    pub fn pin(&mut self, rows: &Playable) {
        self.pinned =
            rows.positions.iter().map(|&row| rows.all[row].presentation.clone()).collect();
    }

    /// Draws rows adaptively from now on, beginning with these tallies or with none.
    pub fn adapt(&mut self, tallies: Option<Vec<Tally>>) -> Result<(), Error> {
        let rows = self.rows.positions.len();
        let tallies = tallies.unwrap_or_else(|| vec![(0, 0); rows]);
        if tallies.len() != rows || tallies.iter().any(|(episodes, solved)| solved > episodes) {
            return Err(Error::Mismatch);
        }
        self.adaptive = Some(Adaptive::new(tallies));
        Ok(())
    }

    pub fn tallies(&self) -> Option<&[Tally]> {
        self.adaptive.as_ref().map(Adaptive::tallies)
    }

    pub fn spec(&self) -> Spec {
        self.env.batch().spec()
    }

    pub fn rules(&self) -> &dyn AnyRules {
        self.env.rules()
    }

    /// Fails where [`restart`](Self::restart) would, so that a batch can be checked beforehand.
    pub fn admit(&self, start: &Balanced) -> Result<(), Error> {
        self.env.rules().admit(start).map_err(|why| Error::Unplayable(start.clone(), why))
    }

    pub fn seed(&mut self, env: usize, seed: u64) {
        self.seats[env].history.rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    }

    /// Begins an episode at `start`, or else at the environment's pinned row or one that it draws.
    pub fn restart(&mut self, env: usize, start: Option<Balanced>) -> Result<(), Error> {
        let rng = &mut self.seats[env].history.rng;
        let origin = match (start.or_else(|| self.pinned.get(env).cloned()), &self.adaptive) {
            (Some(start), _) => Origin::Given(start),
            (None, Some(adaptive)) => Origin::Row(self.rows.positions[adaptive.draw(rng)]),
            (None, None) => {
                Origin::Row(*self.rows.positions.choose(rng).expect("`new` found a row"))
            }
        };
        self.begin(env, origin)
    }

    fn begin(&mut self, env: usize, origin: Origin) -> Result<(), Error> {
        let (seat, start) = (&mut self.seats[env], origin.presentation(&self.rows)?);
        self.env.begin_at(env, start).map_err(|why| Error::Unplayable(start.clone(), why))?;
        (seat.history.origin, seat.moves, seat.end) = (Some(origin), 0, None);
        seat.history.actions.clear();
        Ok(())
    }

    /// Takes one action in each environment. One whose episode had ended is an error, unless with
    /// `autoreset` it restarts instead.
    pub fn step(&mut self, actions: &[Action], autoreset: bool) -> Result<Vec<StepResult>, Error> {
        let idle: Vec<usize> =
            (0..self.seats.len()).filter(|&e| self.seats[e].end.is_some()).collect();
        self.check_started(&idle)?;
        if !idle.is_empty() && !autoreset {
            return Err(Error::Ended);
        }
        let mut results = self.play(actions)?;
        self.certify(&mut results)?;
        self.tally(&results);
        idle.into_iter().try_for_each(|env| self.restart(env, None))?;
        Ok(results)
    }

    /// Tells the adaptive weights of the episodes that ended.
    fn tally(&mut self, results: &[StepResult]) {
        let Some(adaptive) = &mut self.adaptive else { return };
        for (seat, result) in self.seats.iter().zip(results) {
            if (result.terminated || result.truncated)
                && let Some(Origin::Row(row)) = seat.history.origin
                && let Ok(place) = self.rows.positions.binary_search(&row)
            {
                adaptive.record(place, result.solved);
            }
        }
    }

    /// Makes a move in each running episode.
    fn play(&mut self, actions: &[Action]) -> Result<Vec<StepResult>, Error> {
        self.spec().check(actions)?;
        let batch = self.env.batch();
        let illegal = actions.par_iter().enumerate().with_min_len(ENVS_PER_THREAD);
        let illegal: Vec<bool> = illegal
            .map(|(env, action)| batch.legal_actions(env).binary_search(action).is_err())
            .collect();

        if let Some(error) = self.env.step(actions).err() {
            self.abandon_if_at_fault(error)?;
        }
        let (engine, batch, ended) = (&self.env, self.env.batch(), self.ended());
        let seats = self.seats.par_iter_mut().enumerate().with_min_len(ENVS_PER_THREAD);
        let results = seats.map(|(env, seat)| {
            if seat.end.is_some() {
                return StepResult::default();
            }
            let episode = ended.binary_search(&env).map_or(Which::Running(env), Which::Finished);
            let noop = std::mem::replace(&mut seat.moves, engine.moves(episode)) == seat.moves;
            seat.end = batch.ended(env).then(|| engine.presentation(episode));
            seat.history.actions.push(actions[env]);
            StepResult {
                reward: batch.rewards()[env],
                terminated: batch.terminated()[env],
                truncated: batch.truncated()[env],
                illegal: illegal[env],
                noop,
                solved: false,
            }
        });
        Ok(results.collect())
    }

    /// Ends every episode, unless the rewards that are not finite all came where none was running.
    fn abandon_if_at_fault(&mut self, error: StepError) -> Result<(), StepError> {
        let mut paid = self.seats.iter().zip(self.env.batch().rewards());
        if paid.all(|(seat, reward)| seat.end.is_some() || reward.is_finite()) {
            return Ok(());
        }
        for (env, seat) in self.seats.iter_mut().enumerate() {
            seat.end = Some(self.env.presentation(Which::Running(env)));
            (seat.history.origin, seat.history.actions) = (None, Vec::new());
        }
        Err(error)
    }

    /// The environments whose episodes the latest step ended.
    fn ended(&self) -> Vec<usize> {
        (0..self.seats.len()).filter(|&env| self.env.batch().ended(env)).collect()
    }

    /// Keeps the proofs of the episodes that the latest step solved, but for any too long to write.
    fn certify(&mut self, results: &mut [StepResult]) -> Result<(), Error> {
        let ended = self.ended().into_iter().enumerate();
        let terminated: Vec<_> = ended.filter(|&(_, env)| results[env].terminated).collect();
        let proofs = terminated.into_par_iter().map(|(nth, env)| {
            let origin = self.seats[env].history.origin.as_ref().ok_or(Error::NotStarted)?;
            let start = origin.presentation(&self.rows)?;
            let proof = self.env.proof(nth, start).map_err(Error::Uncertified)?;
            Ok(proof.map(|proof| (env, (start.clone(), numbers(&proof)))))
        });
        let proofs: Vec<_> = proofs.filter_map(Result::transpose).collect::<Result<_, Error>>()?;
        for (seat, result) in self.seats.iter_mut().zip(&*results) {
            if result.terminated || result.truncated {
                seat.history.proof = None;
            }
        }
        for (env, proof) in proofs {
            (self.seats[env].history.proof, results[env].solved) = (Some(proof), true);
        }
        Ok(())
    }

    /// The proof from the latest episode to end in each environment.
    pub fn proofs(&self) -> impl Iterator<Item = Option<&(Balanced, Moves)>> {
        self.seats.iter().map(|seat| seat.history.proof.as_ref())
    }

    fn check_started(&self, envs: &[usize]) -> Result<(), Error> {
        let started = envs.iter().all(|&env| self.seats[env].history.origin.is_some());
        if started { Ok(()) } else { Err(Error::NotStarted) }
    }

    /// Fresh buffers, for Python to keep.
    pub fn show(&self, envs: &[usize]) -> Result<Frame, Error> {
        self.check_started(envs)?;
        let (spec, batch, rules) = (self.spec(), self.env.batch(), self.env.rules());
        let mut observations = vec![0; envs.len() * spec.observation_len];
        let mut masks = vec![0; envs.len() * spec.actions];
        let views = (
            envs,
            observations.par_chunks_mut(spec.observation_len),
            masks.par_chunks_mut(spec.actions),
        );
        let views = views.into_par_iter().with_min_len(ENVS_PER_THREAD);
        let rows = views.map(|(&env, observation, mask)| {
            let (seat, mut last) = (&self.seats[env], LegalList::default());
            let legal = if let Some(end) = &seat.end {
                rules.show(end, observation, &mut last);
                last.as_slice()
            } else {
                observation.copy_from_slice(batch.observation(env));
                batch.legal_actions(env)
            };
            legal.iter().for_each(|&action| mask[usize::from(action)] = 1);
            // With next-step autoreset a policy sees this mask, and a softmax of nothing is NaN.
            if legal.is_empty() {
                mask.fill(1);
            }
            match seat.history.origin {
                Some(Origin::Row(row)) => row as i64,
                _ => -1,
            }
        });
        let rows = rows.collect();
        Ok(Frame { observations, masks, rows })
    }

    /// Each environment's state, and the steps that led to it.
    pub fn positions(&self) -> Result<Vec<(Balanced, usize)>, Error> {
        let position = |(env, seat): (usize, &Seat)| {
            self.check_started(&[env])?;
            let at = seat.end.clone().unwrap_or_else(|| self.env.presentation(Which::Running(env)));
            Ok((at, seat.history.actions.len()))
        };
        self.seats.iter().enumerate().map(position).collect()
    }

    pub fn save(&self) -> Vec<&History> {
        self.seats.iter().map(|seat| &seat.history).collect()
    }

    /// Replays saved episodes in environments that have not started. They can only step together,
    /// so each joins in time to arrive with the rest.
    pub fn restore(&mut self, saved: &[History]) -> Result<(), Error> {
        if saved.len() != self.seats.len() {
            return Err(Error::Mismatch);
        }
        let longest = saved.iter().map(|history| history.actions.len()).max().unwrap_or(0);
        for left in (0..=longest).rev() {
            for (env, history) in saved.iter().enumerate() {
                if let Some(origin) =
                    history.origin.as_ref().filter(|_| history.actions.len() == left)
                {
                    self.begin(env, origin.clone())?;
                }
            }
            if left > 0 {
                let next = |History { actions, .. }: &History| {
                    actions.len().checked_sub(left).map_or(0, |at| actions[at])
                };
                self.play(&saved.iter().map(next).collect::<Vec<_>>())?;
            }
        }
        for (seat, history) in self.seats.iter_mut().zip(saved) {
            if seat.history.actions != history.actions {
                return Err(Error::Mismatch);
            }
            seat.history = history.clone();
        }
        Ok(())
    }
}

impl Origin {
    fn presentation<'a>(&'a self, rows: &'a Playable) -> Result<&'a Balanced, Error> {
        match self {
            Self::Row(row) => Ok(&rows.all.get(*row).ok_or(Error::Mismatch)?.presentation),
            Self::Given(presentation) => Ok(presentation),
        }
    }
}
