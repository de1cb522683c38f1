//! Learning and solving with stable moves, where the rank changes.

use std::collections::HashSet;

use acgym_env::vector::{Action, LegalList, Resumable};
use acgym_env::{Balanced, CertifyError, InvalidSetting, Proof, ProofKind, StableEnv, StableMove};
use acgym_env::{StableRules, Unplayable};
use acgym_search::{Answer, Limits, Stop};

use super::decode::{Beam, DecodeError, Decoding};
use super::ppo::{Ppo, PpoState};
use super::{Algorithm, Budget, Monitor, TrainError, Update};
use crate::networks::AnyPolicy;
use crate::networks::adam::Adam;
use crate::networks::model::Model;
use crate::networks::policy::{Evaluation, Network, States};

impl Algorithm for Ppo<StableEnv, AnyPolicy> {
    type State = PpoState<<StableEnv as Resumable>::Snapshot>;

    fn budget(&self) -> Budget {
        self.limits()
    }

    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError> {
        self.monitored_update(monitor, Monitor::stepped_stably)
    }

    fn optimiser(&mut self) -> &mut Adam {
        &mut self.adam
    }

    fn save(&self) -> Self::State {
        self.state()
    }

    fn restore(&mut self, state: Self::State) -> Result<(), TrainError> {
        self.restore_state(state)
    }
}

/// Beam search with a network that was trained on stable moves. A node is a presentation that it
/// evaluates. The likeliest action is a beam of one, so it never goes back to where it has been.
pub struct StableDecoder {
    network: Box<dyn Network<i8>>,
    rules: StableRules,
    width: usize,
    max_steps: usize,
    limits: Limits,
}

/// The end of a path in the beam.
struct Tip {
    at: Balanced,
    score: f32,
    actions: Vec<Action>,
}

impl StableDecoder {
    /// `network` is that of `model`. The cap in `limits` can only lower the model's own.
    pub fn new(
        model: &Model,
        network: Box<dyn Network<i8>>,
        decoding: Decoding,
        limits: Limits,
    ) -> Result<Self, InvalidSetting> {
        let cap = limits.max_length.unwrap_or(1);
        InvalidSetting::check("max_length", cap, 1..=model.env().max_length)?;
        let (width, max_steps) = match decoding {
            Decoding::Likeliest { max_steps } => (1, max_steps),
            Decoding::Beam(beam @ Beam { width, max_steps, noise, value_weight, .. }) => {
                beam.validate()?;
                if noise != 0.0 || value_weight != 0.0 {
                    let key = if noise != 0.0 { "noise" } else { "value_weight" };
                    return Err(InvalidSetting::new(key, "is not for a model of stable moves"));
                }
                (width, max_steps)
            }
        };
        Ok(Self { network, rules: StableRules::new(model.env())?, width, max_steps, limits })
    }

    /// Looks for a stable proof of a presentation as it was written.
    pub fn solve(&self, start: &Balanced) -> Result<Answer, DecodeError> {
        let (mut nodes, mut shortest) = (0, start.clone());
        let found = match self.rules.admit(start) {
            _ if start.determinant().is_some_and(|it| it.abs() != 1) => Err(Stop::NotTrivialGroup),
            Ok(()) => self.search(start, &mut nodes, &mut shortest)?,
            Err(Unplayable::Solved) => Ok(Vec::new()),
            Err(_) => Err(Stop::TooLong),
        };
        Ok(match found {
            Ok(actions) => {
                let moves = actions.into_iter().filter_map(StableMove::from_id).collect();
                let proof = Proof::new(start, moves, ProofKind::Stable);
                Answer::solved(start, proof.map_err(CertifyError::from)?, nodes)
            }
            Err(stop) => Answer::stopped(stop, shortest, nodes),
        })
    }

    fn search(
        &self,
        start: &Balanced,
        nodes: &mut u64,
        shortest: &mut Balanced,
    ) -> Result<Result<Vec<Action>, Stop>, DecodeError> {
        let mut tips = vec![Tip { at: start.clone(), score: 0.0, actions: Vec::new() }];
        let mut seen = HashSet::from([start.clone()]);
        let bytes = 4 * self.rules.observation_len() + 64;
        for _ in 0..self.max_steps {
            tips.truncate(usize::try_from(self.limits.nodes - *nodes).unwrap_or(usize::MAX));
            if tips.is_empty() {
                break;
            } else if (seen.len() + 16 * tips.len()) * bytes > self.limits.memory {
                return Ok(Err(Stop::Memory));
            }
            *nodes += tips.len() as u64;
            let mut next = Vec::new();
            for (score, parent, action) in self.ranked(&tips)? {
                let mut at = tips[parent].at.clone();
                if self.rules.apply(&mut at, action) && self.fits(&at) && seen.insert(at.clone()) {
                    let actions = [&tips[parent].actions[..], &[action]].concat();
                    if at.rank() == 0 {
                        return Ok(Ok(actions));
                    } else if at.total_length() < shortest.total_length() {
                        shortest.clone_from(&at);
                    }
                    next.push(Tip { at, score, actions });
                }
                if next.len() == self.width {
                    break;
                }
            }
            if next.is_empty() {
                return Ok(Err(Stop::Exhausted));
            }
            tips = next;
        }
        Ok(Err(Stop::Budget))
    }

    fn fits(&self, at: &Balanced) -> bool {
        self.limits.max_length.is_none_or(|cap| at.relators().all(|word| word.len() <= cap))
    }

    /// Each tip's legal actions, best first, as the score, the tip's position and the action.
    fn ranked(&self, tips: &[Tip]) -> Result<Vec<(f32, usize, Action)>, DecodeError> {
        let mut observation = vec![0; self.rules.observation_len()];
        let (mut states, mut legal) = (States::new(observation.len()), LegalList::default());
        for tip in tips {
            self.rules.observe(&tip.at, &mut observation);
            self.rules.list_legal(&tip.at, &mut legal);
            states.push(&observation, legal.as_slice());
        }
        let mut found = Evaluation::default();
        states.evaluate(&*self.network, 0, &mut found)?;
        let log_probs = found.log_probs;
        if !log_probs.iter().all(|log_prob| log_prob.is_finite()) {
            return Err(DecodeError::NotFinite);
        }
        let of_tip = |(parent, tip): (usize, &Tip)| {
            let (actions, score) =
                (states.legal(parent).iter().zip(&log_probs[states.span(parent)]), tip.score);
            actions.map(move |(&action, log_prob)| (score + log_prob, parent, action))
        };
        let mut ranked: Vec<_> = tips.iter().enumerate().flat_map(of_tip).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(ranked)
    }
}
