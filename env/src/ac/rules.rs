//! The game for a single state: where it may start, what is legal, and what an action does.

use super::{ActionSpace, EnvConfig, Overflow, seams};
use crate::vector::{Action, LegalList};
use crate::{
    Certificate, CertifyError, InvalidSetting, Move, Presentation, Relator, State, Substitution,
    Word,
};

/// The rules that an [`AcEnv`](super::AcEnv) plays by, for use on one state at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rules {
    action_space: ActionSpace,
    max_length: usize,
    overflow: Overflow,
    canonical: bool,
}

/// Why no episode can start from a presentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
pub enum Unplayable {
    /// A relator does not fit in an observation.
    #[error("a relator is longer than {0} letters")]
    TooLong(usize),
    /// The abelianisation is not trivial, so no moves can solve it.
    #[error("the determinant is not ±1, so the group is not trivial")]
    NotTrivial,
    /// There is nothing to do.
    #[error("it is already solved")]
    Solved,
    /// Every action is masked.
    #[error("it has no legal action")]
    Stuck,
}

impl Rules {
    /// The rules that `config` describes.
    pub fn new(config: &EnvConfig) -> Result<Self, InvalidSetting> {
        config.validate()?;
        let &EnvConfig { action_space, max_length, overflow, canonical, .. } = config;
        Ok(Self { action_space, max_length, overflow, canonical })
    }

    /// `L`: the most letters that a relator may have.
    pub fn max_length(&self) -> usize {
        self.max_length
    }

    /// How many actions there are, legal or not.
    pub fn action_count(&self) -> usize {
        self.moves().map_or(4 * self.max_length * self.max_length, <[Move]>::len)
    }

    /// The actions, unless they are substitutions.
    #[inline]
    fn moves(&self) -> Option<&'static [Move]> {
        match self.action_space {
            ActionSpace::Substitution => None,
            ActionSpace::Ac14 => Some(&Move::ALL),
            ActionSpace::Ac12 => Some(&Move::AC12),
        }
    }

    fn reduces_cyclically(&self) -> bool {
        self.action_space != ActionSpace::Ac14
    }

    /// The first state of an episode from `presentation`.
    pub fn start(&self, presentation: &Presentation) -> Result<State, Unplayable> {
        let state = if self.reduces_cyclically() {
            State::from_presentation(&presentation.cyclically_reduced())
        } else {
            State::from_presentation(presentation)
        };
        let state = state.ok_or(Unplayable::TooLong(self.max_length))?;
        let state = if self.canonical { state.canonical() } else { state };
        self.admit(state).map(|()| state)
    }

    /// Checks that an episode can go on from `state`.
    pub(super) fn admit(&self, state: State) -> Result<(), Unplayable> {
        if state.longest() > self.max_length {
            return Err(Unplayable::TooLong(self.max_length));
        }
        if state.determinant().abs() != 1 {
            return Err(Unplayable::NotTrivial);
        }
        if state.is_solved() {
            return Err(Unplayable::Solved);
        }
        // Otherwise the relators share a generator, and only a mask can leave no action.
        if self.overflow == Overflow::Mask {
            let mut legal = LegalList::default();
            self.list_legal(state, &mut legal);
            if legal.as_slice().is_empty() {
                return Err(Unplayable::Stuck);
            }
        }
        Ok(())
    }

    /// Whether `state` has the form that [`start`](Self::start) gives.
    pub(super) fn is_normal(&self, state: State) -> bool {
        (!self.reduces_cyclically() || state == state.cyclically_reduced())
            && (!self.canonical || state == state.canonical())
    }

    /// The state after `action`, or `None` if the action is illegal or overflows.
    #[inline(always)]
    pub fn apply(&self, state: State, action: Action) -> Option<State> {
        let Some(moves) = self.moves() else {
            let next = Substitution::from_action(action, self.max_length);
            let next = next.apply(state, self.max_length)?;
            return Some(if self.canonical { next.canonical() } else { next });
        };
        let step = *moves.get(usize::from(action))?;
        if !self.reduces_cyclically() {
            return step.apply(state, self.max_length);
        }
        let next = match step.apply(state, usize::MAX) {
            Some(next) => next.cyclically_reduced(),
            None => Self::apply_unpacked(state, step)?,
        };
        (next.longest() <= self.max_length).then_some(next)
    }

    /// A cyclically reducing move whose result is too long to pack until it has been reduced.
    #[cold]
    fn apply_unpacked(mut state: State, step: Move) -> Option<State> {
        let target = step.relator();
        // A conjugation that cancels at neither end reduces to the word that it began with.
        if let Some(by_inverse) =
            [false, true].into_iter().find(|&b| step == Move::multiply(target, b))
        {
            let other = state.relators[1 - target];
            let other = if by_inverse { other.inverse() } else { other };
            let product: Word = state.relators[target].letters().chain(other.letters()).collect();
            state.relators[target] = Relator::from_word(&product.cyclically_reduced())?;
        }
        Some(state)
    }

    /// Lists the legal actions of `state`.
    #[inline(always)]
    pub fn list_legal(&self, state: State, legal: &mut LegalList) {
        match (self.moves(), self.overflow) {
            (None, Overflow::Noop) => seams::list_all(state, self.max_length, legal),
            (None, Overflow::Mask) => seams::list_fitting(state, self.max_length, legal),
            (Some(moves), Overflow::Noop) => legal.set(0..moves.len() as Action),
            (Some(moves), Overflow::Mask) => {
                legal.set((0..moves.len() as Action).filter(|&a| self.apply(state, a).is_some()));
            }
        }
    }

    /// Writes the `2L` tokens of `state`, none of whose relators is longer than `L`.
    ///
    /// # Panics
    /// If `observation` is not `2L` long.
    #[inline(always)]
    pub fn observe(&self, state: State, observation: &mut [i8]) {
        assert_eq!(observation.len(), 2 * self.max_length, "an observation is 2L tokens");
        let (first, second) = observation.split_at_mut(self.max_length);
        state.relators[0].write_tokens(first);
        state.relators[1].write_tokens(second);
    }

    /// Whether two states offer the same moves. Substitutions do not see where a ring is cut.
    #[inline]
    pub(crate) fn same_position(&self, a: State, b: State) -> bool {
        if self.moves().is_some() {
            return a == b;
        }
        let lengths = |state: State| state.relators.map(|relator| relator.len());
        let rings = |state: State| state.relators.map(|relator| relator.least_rotation());
        lengths(a) == lengths(b) && rings(a) == rings(b)
    }

    /// Turns actions that solve `presentation`, such as [`Episode::actions`](super::Episode::actions),
    /// into a replayed certificate. None of them may be a no-op.
    pub fn certify(
        &self,
        presentation: &Presentation,
        actions: &[Action],
    ) -> Result<Certificate, CertifyError> {
        let Some(moves) = self.moves() else {
            let path = actions.iter().scan(self.start(presentation).ok(), |state, &action| {
                *state = self.apply((*state)?, action);
                *state
            });
            return Certificate::from_substitutions(presentation, &path.collect::<Vec<_>>());
        };
        let played = actions.iter().filter_map(|&action| moves.get(usize::from(action)));
        let played: Vec<Move> = played.copied().collect();
        Certificate::from_elementary(presentation, &played, self.reduces_cyclically())
    }
}
