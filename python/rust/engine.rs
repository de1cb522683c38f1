//! The two kinds of native environment behind one face: that of rank 2, and the stable one.

use acgym_env::notation::of_rank_2;
use acgym_env::reward::RewardConfig;
use acgym_env::starts::Starts;
use acgym_env::vector::{Action, Batch, LegalList, StepError, VecEnv};
use acgym_env::{
    AcEnv, ActionSpace, Balanced, CertifyError, EnvConfig, InvalidSetting, Proof, Rules, StableEnv,
    StableMove, StableRules, State,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AnyRules {
    Pair(Rules),
    Stable(StableRules),
}

/// Where an episode is, as its kind of environment holds that.
#[derive(Clone, PartialEq, Eq)]
pub enum Position {
    Pair(State),
    Stable(Balanced),
}

pub enum Engine {
    Pair(AcEnv),
    Stable(StableEnv),
}

impl AnyRules {
    pub fn new(config: &EnvConfig) -> Result<Self, InvalidSetting> {
        match config.action_space {
            ActionSpace::Stable => StableRules::new(config).map(Self::Stable),
            _ => Rules::new(config).map(Self::Pair),
        }
    }

    /// The greatest letter of an observation.
    pub fn generators(&self) -> usize {
        match self {
            Self::Pair(_) => 2,
            Self::Stable(rules) => rules.max_rank(),
        }
    }

    pub fn observation_len(&self) -> usize {
        match self {
            Self::Pair(rules) => 2 * rules.max_length(),
            Self::Stable(rules) => rules.observation_len(),
        }
    }

    pub fn action_count(&self) -> usize {
        match self {
            Self::Pair(rules) => rules.action_count(),
            Self::Stable(_) => StableMove::COUNT,
        }
    }

    /// The position whose observation this is, if it is one.
    pub fn position_of(&self, observation: &[i8]) -> Option<Position> {
        match self {
            Self::Pair(rules) => rules.state_of(observation).map(Position::Pair),
            Self::Stable(rules) => rules.state_of(observation).map(Position::Stable),
        }
    }

    /// The legal actions that do not overflow, and where they lead.
    pub fn children(&self, position: &Position) -> Vec<(Action, Balanced)> {
        let mut legal = LegalList::default();
        self.show(position, &mut vec![0; self.observation_len()], &mut legal);
        let child = |action| match (self, position.clone()) {
            (Self::Pair(rules), Position::Pair(state)) => {
                rules.apply(state, action).map(|child| Position::Pair(child).presentation())
            }
            (Self::Stable(rules), Position::Stable(mut at)) => {
                rules.apply(&mut at, action).then_some(at)
            }
            _ => unreachable!("these rules made the position"),
        };
        legal.as_slice().iter().filter_map(|&action| Some((action, child(action)?))).collect()
    }

    /// The first position of an episode, or why there can be none.
    pub fn start(&self, start: &Balanced) -> Result<Position, String> {
        let first = match self {
            Self::Pair(rules) => {
                rules.start(&of_rank_2(start).map_err(|why| why.to_string())?).map(Position::Pair)
            }
            Self::Stable(rules) => rules.admit(start).map(|()| Position::Stable(start.clone())),
        };
        first.map_err(|why| why.to_string())
    }

    pub fn show(&self, position: &Position, observation: &mut [i8], legal: &mut LegalList) {
        match (self, position) {
            (Self::Pair(rules), &Position::Pair(state)) => {
                rules.observe(state, observation);
                rules.list_legal(state, legal);
            }
            (Self::Stable(rules), Position::Stable(at)) => {
                rules.observe(at, observation);
                rules.list_legal(at, legal);
            }
            _ => unreachable!("these rules made the position"),
        }
    }
}

impl Position {
    pub fn presentation(&self) -> Balanced {
        match self {
            Self::Pair(state) => (&state.to_presentation()).into(),
            Self::Stable(at) => at.clone(),
        }
    }
}

impl Engine {
    /// Environments that all begin at `first`.
    pub fn new(
        config: &EnvConfig,
        reward: &RewardConfig,
        first: Position,
    ) -> Result<Self, InvalidSetting> {
        match first {
            Position::Pair(state) => {
                AcEnv::new(config, reward.build()?, Starts::pinned(vec![state])).map(Self::Pair)
            }
            Position::Stable(at) => {
                StableEnv::new(config, reward, Starts::pinned(vec![at])).map(Self::Stable)
            }
        }
    }

    pub fn rules(&self) -> AnyRules {
        match self {
            Self::Pair(env) => AnyRules::Pair(*env.rules()),
            Self::Stable(env) => AnyRules::Stable(*env.rules()),
        }
    }

    pub fn batch(&self) -> &Batch<i8> {
        match self {
            Self::Pair(env) => env.batch(),
            Self::Stable(env) => env.batch(),
        }
    }

    pub fn step(&mut self, actions: &[Action]) -> Result<(), StepError> {
        match self {
            Self::Pair(env) => env.step(actions).map(drop),
            Self::Stable(env) => env.step(actions).map(drop),
        }
    }

    pub fn begin_at(&mut self, index: usize, start: &Balanced) -> Result<Position, String> {
        let first = match self {
            Self::Pair(env) => {
                let pair = of_rank_2(start).map_err(|why| why.to_string())?;
                env.begin_at(index, &pair).map(Position::Pair)
            }
            Self::Stable(env) => {
                env.begin_at(index, start).map(|()| Position::Stable(start.clone()))
            }
        };
        first.map_err(|why| why.to_string())
    }

    /// Where the latest step left an episode: the `nth` of those that it ended, or else the one
    /// under way in the environment `index`.
    pub fn position(&self, index: usize, nth: Option<usize>) -> Position {
        match self {
            Self::Pair(env) => Position::Pair(
                nth.map_or(&env.running()[index], |nth| &env.finished()[nth]).state(),
            ),
            Self::Stable(env) => {
                let episode = nth.map_or(&env.running()[index], |nth| &env.finished()[nth]);
                Position::Stable(episode.state().clone())
            }
        }
    }

    /// The proof of `start` from the `nth` episode that ended, if it is solved and the proof is not
    /// too long to write.
    pub fn proof(&self, nth: usize, start: &Balanced) -> Result<Option<Proof>, CertifyError> {
        match (self, start.to_presentation()) {
            (Self::Pair(env), Some(pair)) if env.finished()[nth].is_solved() => {
                match env.rules().certify(&pair, env.finished()[nth].actions()) {
                    Err(CertifyError::TooLong) => Ok(None),
                    certificate => Ok(Some(Proof::of_rank_2(start, certificate?.moves())?)),
                }
            }
            (Self::Stable(env), _) if env.finished()[nth].is_solved() => {
                Ok(Some(env.finished()[nth].certify()?))
            }
            _ => Ok(None),
        }
    }
}
