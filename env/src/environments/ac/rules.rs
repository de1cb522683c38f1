//! The game for a single state: where it may start, what is legal, and what an action does.

use super::{ActionSpace, EnvConfig, Overflow, seams};
use crate::vector::{Action, LegalList};
use crate::{InvalidSetting, Letter, Move, Presentation, Relator, State, Substitution, Word};

/// The rules that an [`AcEnv`](super::AcEnv) plays by, for use on one state at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rules {
    action_space: ActionSpace,
    max_length: usize,
    overflow: Overflow,
    canonical: bool,
    merge_actions: bool,
    pub(super) automorphisms: bool,
    ends_at_primitive: bool,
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
        Ok(Self {
            action_space: config.action_space,
            max_length: config.max_length,
            overflow: config.overflow,
            canonical: config.canonical,
            merge_actions: config.merge_actions,
            automorphisms: config.automorphisms,
            ends_at_primitive: config.automorphisms,
        })
    }

    /// The same rules, in which a primitive relator is also a goal if `wanted`.
    #[must_use]
    pub fn ending_at_primitive(self, wanted: bool) -> Self {
        Self { ends_at_primitive: self.ends_at_primitive || wanted, ..self }
    }

    /// Whether a primitive relator is a goal.
    #[inline]
    pub fn ends_at_primitive(&self) -> bool {
        self.ends_at_primitive
    }

    /// Whether an episode that reaches `state` has solved its presentation.
    #[inline(always)]
    pub fn is_goal(&self, state: State) -> bool {
        state.is_solved() || self.ends_at_primitive && Self::has_primitive(state)
    }

    #[inline(never)]
    fn has_primitive(state: State) -> bool {
        state.relators.into_iter().any(|relator| relator.cyclically_reduced().is_primitive())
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
    pub(super) fn moves(&self) -> Option<&'static [Move]> {
        match self.action_space {
            ActionSpace::Substitution => None,
            ActionSpace::Ac14 => Some(&Move::ALL),
            ActionSpace::Ac12 => Some(&Move::AC12),
        }
    }

    pub(super) fn reduces_cyclically(&self) -> bool {
        self.action_space != ActionSpace::Ac14
    }

    /// The first state of an episode from `presentation`.
    pub fn start(&self, presentation: &Presentation) -> Result<State, Unplayable> {
        let state = self.first(presentation).ok_or(Unplayable::TooLong(self.max_length))?;
        self.admit(state).map(|()| state)
    }

    /// The same, whether or not an episode can start there.
    pub(super) fn first(&self, presentation: &Presentation) -> Option<State> {
        let state = if self.reduces_cyclically() {
            State::from_presentation(&presentation.cyclically_reduced())
        } else {
            State::from_presentation(presentation)
        };
        Some(self.normal(state?))
    }

    /// The form in which these rules hold `state`.
    #[inline(always)]
    fn normal(&self, state: State) -> State {
        if self.automorphisms {
            self.normal_image(state)
        } else if self.canonical {
            state.canonical()
        } else {
            state
        }
    }

    #[inline(never)]
    fn normal_image(&self, state: State) -> State {
        match (self.shortest_image(state), self.moves()) {
            (Some(image), None) => image.least_permutation(),
            (None, None) => state.canonical(),
            // Elementary moves work on the ends of the relators, so those must stay where they are.
            (image, Some(_)) => image.unwrap_or(state),
        }
    }

    /// A shortest image of `state` under automorphisms, unless the rules leave it as it is. That
    /// the total length falls does not keep one relator from outgrowing `L`.
    #[inline]
    fn shortest_image(&self, state: State) -> Option<State> {
        let rings = state.cyclically_reduced();
        let image = rings.whitehead_reduced();
        let helps = self.moves().is_none() || image != rings;
        (helps && image.longest() <= self.max_length).then_some(image)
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
            && state == self.normal(state)
    }

    /// The state after `action`, or `None` if the action is illegal or overflows.
    #[inline(always)]
    pub fn apply(&self, state: State, action: Action) -> Option<State> {
        Some(self.normal(self.make(state, action)?))
    }

    /// The total length of what [`apply`](Self::apply) gives, found more quickly.
    #[inline]
    pub fn length_after(&self, state: State, action: Action) -> Option<usize> {
        let made = self.make(state, action)?;
        let image = if self.automorphisms { self.shortest_image(made) } else { None };
        Some(image.unwrap_or(made).total_length())
    }

    /// The state after `action`, before it is put in its [normal](Self::normal) form.
    #[inline(always)]
    fn make(&self, state: State, action: Action) -> Option<State> {
        let Some(moves) = self.moves() else {
            return Substitution::from_action(action, self.max_length)
                .apply(state, self.max_length);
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
        if self.merge_actions {
            return self.list_merged(state, legal);
        }
        match (self.moves(), self.overflow) {
            (None, Overflow::Noop) => seams::list_all(state, self.max_length, legal),
            (None, Overflow::Mask) => seams::list_fitting(state, self.max_length, legal),
            (Some(moves), Overflow::Noop) => legal.set(0..moves.len() as Action),
            (Some(moves), Overflow::Mask) => {
                legal.set((0..moves.len() as Action).filter(|&a| self.apply(state, a).is_some()));
            }
        }
    }

    #[inline(never)]
    fn list_merged(&self, state: State, legal: &mut LegalList) {
        let masks = self.overflow == Overflow::Mask;
        let Some(moves) = self.moves() else {
            return seams::list_arcs(state, self.max_length, masks, legal);
        };
        let mut children = [None; Move::ALL.len()];
        legal.set((0..moves.len()).filter_map(|index| {
            let child = self.make(state, index as Action).or((!masks).then_some(state));
            children[index] = child;
            (child.is_some() && !children[..index].contains(&child)).then_some(index as Action)
        }));
    }

    /// The state whose observation this is, if it is one.
    pub fn state_of(&self, observation: &[i8]) -> Option<State> {
        let relator = |tokens: &[i8]| {
            let len = tokens.iter().take_while(|&&token| token != 0).count();
            let (mut ys, mut inverses) = (0, 0);
            for (at, &token) in tokens[..len].iter().enumerate() {
                let letter = Letter::from_token(token)?;
                ys |= u64::from(letter.is_y()) << at;
                inverses |= u64::from(letter.is_inverse()) << at;
            }
            let cancels = tokens[..len].windows(2).any(|pair| pair[0] == -pair[1])
                || self.reduces_cyclically() && len > 0 && tokens[0] == -tokens[len - 1];
            let clean = len > 0 && !cancels && tokens[len..].iter().all(|&token| token == 0);
            clean.then(|| Relator::from_planes(ys, inverses, len))
        };
        let (r1, r2) = observation.split_at_checked(self.max_length)?;
        if r2.len() == self.max_length {
            Some(State::new(relator(r1)?, relator(r2)?))
        } else {
            None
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
}
