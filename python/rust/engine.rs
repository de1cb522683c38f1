//! Rules and environments on either kind of state, behind one face each.

use acgym_env::reward::RewardConfig;
use acgym_env::starts::Starts;
use acgym_env::vector::{Action, LegalList, VecEnv};
use acgym_env::{
    AcEnv, Balanced, CertifyError, EnvConfig, Episode, InvalidSetting, Position, Proof, Rules,
    State, Unplayable,
};

pub trait AnyRules: Send + Sync {
    /// The length of an observation, its greatest letter, and the number of actions.
    fn sizes(&self) -> (usize, usize, usize);

    fn admit(&self, start: &Balanced) -> Result<(), Unplayable>;

    /// The legal actions of the first state that do not overflow, and where they lead.
    fn children(&self, start: &Balanced) -> Result<Vec<(Action, Balanced)>, Unplayable>;

    /// Shows a presentation that an episode has been at.
    fn show(&self, at: &Balanced, observation: &mut [i8], legal: &mut LegalList);

    /// The presentation whose observation this is, if it is one.
    fn presentation_of(&self, observation: &[i8]) -> Option<Balanced>;

    /// Environments that all begin at `start`, which has been [admitted](Self::admit).
    fn engine(
        &self,
        config: &EnvConfig,
        reward: &RewardConfig,
        start: &Balanced,
    ) -> Result<Box<dyn Engine>, InvalidSetting>;
}

pub trait Engine: VecEnv<Token = i8> + Send + Sync {
    fn rules(&self) -> &dyn AnyRules;

    fn begin_at(&mut self, env: usize, start: &Balanced) -> Result<(), Unplayable>;

    /// How many steps of an episode have changed its state.
    fn moves(&self, episode: Which) -> usize;

    fn presentation(&self, episode: Which) -> Balanced;

    /// The proof of `start` from the `nth` episode that ended, if it is solved and the proof is not
    /// too long to write.
    fn proof(&self, nth: usize, start: &Balanced) -> Result<Option<Proof>, CertifyError>;
}

#[derive(Clone, Copy)]
pub enum Which {
    /// The episode under way in this environment.
    Running(usize),
    /// This one of those that the latest step ended.
    Finished(usize),
}

pub fn rules(config: &EnvConfig) -> Result<Box<dyn AnyRules>, InvalidSetting> {
    Ok(match config.is_stable() {
        true => Box::new(Rules::<Balanced>::of(config)?),
        false => Box::new(Rules::<State>::of(config)?),
    })
}

impl<S: Position> AnyRules for Rules<S> {
    fn sizes(&self) -> (usize, usize, usize) {
        (self.observation_len(), self.max_rank(), self.action_count())
    }

    fn admit(&self, start: &Balanced) -> Result<(), Unplayable> {
        self.start(start).map(drop)
    }

    fn children(&self, start: &Balanced) -> Result<Vec<(Action, Balanced)>, Unplayable> {
        let (state, mut legal) = (self.start(start)?, LegalList::default());
        self.list_legal(&state, &mut legal);
        let child = |&action| Some((action, self.apply(&state, action)?.to_balanced()));
        Ok(legal.as_slice().iter().filter_map(child).collect())
    }

    fn show(&self, at: &Balanced, observation: &mut [i8], legal: &mut LegalList) {
        let state = S::from_balanced(at).expect("it was such a state");
        self.observe(&state, observation);
        self.list_legal(&state, legal);
    }

    fn presentation_of(&self, observation: &[i8]) -> Option<Balanced> {
        self.state_of(observation).as_ref().map(S::to_balanced)
    }

    fn engine(
        &self,
        config: &EnvConfig,
        reward: &RewardConfig,
        start: &Balanced,
    ) -> Result<Box<dyn Engine>, InvalidSetting> {
        let starts = Starts::pinned(Vec::from_iter(self.start(start)));
        Ok(Box::new(AcEnv::new(config, reward.build_for()?, starts)?))
    }
}

fn episode<S: Position>(env: &AcEnv<S>, which: Which) -> &Episode<S> {
    match which {
        Which::Running(index) => &env.running()[index],
        Which::Finished(nth) => &env.finished()[nth],
    }
}

impl<S: Position> Engine for AcEnv<S> {
    fn rules(&self) -> &dyn AnyRules {
        self.rules()
    }

    fn begin_at(&mut self, env: usize, start: &Balanced) -> Result<(), Unplayable> {
        self.begin_at(env, start)
    }

    fn moves(&self, which: Which) -> usize {
        episode(self, which).actions().len()
    }

    fn presentation(&self, which: Which) -> Balanced {
        episode(self, which).position().to_balanced()
    }

    fn proof(&self, nth: usize, start: &Balanced) -> Result<Option<Proof>, CertifyError> {
        let episode = &self.finished()[nth];
        match episode.is_solved().then(|| self.rules().prove(start, episode.actions())) {
            Some(Err(CertifyError::TooLong)) => Ok(None),
            proof => proof.transpose(),
        }
    }
}
