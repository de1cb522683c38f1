//! Two packed relators as the state of an environment.

use super::{Bookmark, Form, Position, Rules, Unplayable};
use crate::vector::Action;
use crate::{Balanced, CertifyError, Letter, Presentation, Proof, ProofKind, Relator, State};

impl Position for State {
    const PROOF: ProofKind = ProofKind::Ordinary;
    const GOAL_LENGTH: usize = 2;

    fn from_balanced(presentation: &Balanced) -> Option<Self> {
        Self::from_presentation(&presentation.to_presentation()?)
    }

    fn to_balanced(&self) -> Balanced {
        (&self.to_presentation()).into()
    }

    fn to_pair(&self) -> Option<State> {
        Some(self.cyclically_reduced())
    }

    #[inline]
    fn lengths(&self) -> impl Iterator<Item = usize> {
        self.relators.map(Relator::len).into_iter()
    }

    #[inline]
    fn total_length(&self) -> usize {
        Self::total_length(*self)
    }

    fn is_unimodular(&self) -> bool {
        self.determinant().abs() == 1
    }

    fn first(presentation: &Balanced, rules: &Rules) -> Result<Self, Unplayable> {
        let pair = presentation.to_presentation();
        let pair = pair.ok_or_else(|| Unplayable::NotAPair(presentation.rank()))?;
        rules.first(&pair).ok_or(Unplayable::TooLong(rules.max_length))
    }

    #[inline(always)]
    fn is_goal(&self, rules: &Rules) -> bool {
        self.is_solved() || rules.ends_at_primitive && has_primitive(*self)
    }

    #[inline(always)]
    fn normal(self, rules: &Rules) -> Self {
        if rules.automorphisms {
            rules.normal_image(self)
        } else if rules.least_renaming {
            renamed(self)
        } else if rules.canonical {
            self.canonical()
        } else if rules.least_rotation {
            Self { relators: self.relators.map(Relator::least_rotation) }
        } else {
            self
        }
    }

    fn is_first(&self, rules: &Rules) -> bool {
        (!rules.reduces_cyclically() || *self == self.cyclically_reduced())
            && *self == self.normal(rules)
    }

    /// Substitutions reach the same states from every rotation, inversion and order.
    #[inline]
    fn representative(&self, rules: &Rules) -> Self {
        if rules.substitutes() { self.canonical() } else { *self }
    }

    /// Substitutions do not see where a ring is cut.
    #[inline]
    fn is_same_position(&self, other: &Self, rules: &Rules) -> bool {
        if !rules.substitutes() {
            return self == other;
        }
        let lengths = |state: &Self| state.relators.map(Relator::len);
        let rings = |state: &Self| state.relators.map(Relator::least_rotation);
        lengths(self) == lengths(other) && rings(self) == rings(other)
    }

    #[inline(always)]
    fn observe(&self, max_length: usize, observation: &mut [i8]) {
        let (first, second) = observation.split_at_mut(max_length);
        self.relators[0].write_tokens(first);
        self.relators[1].write_tokens(second);
    }

    fn from_observation(observation: &[i8], rules: &Rules) -> Option<Self> {
        let relator = |tokens: &[i8]| {
            let len = tokens.iter().take_while(|&&token| token != 0).count();
            let (mut ys, mut inverses) = (0, 0);
            for (at, &token) in tokens[..len].iter().enumerate() {
                let letter = Letter::from_token(token)?;
                ys |= u64::from(letter.is_y()) << at;
                inverses |= u64::from(letter.is_inverse()) << at;
            }
            let cancels = tokens[..len].windows(2).any(|pair| pair[0] == -pair[1])
                || rules.reduces_cyclically() && len > 0 && tokens[0] == -tokens[len - 1];
            let clean = len > 0 && !cancels && tokens[len..].iter().all(|&token| token == 0);
            clean.then(|| Relator::from_planes(ys, inverses, len))
        };
        let (r1, r2) = observation.split_at(rules.max_length);
        Some(Self::new(relator(r1)?, relator(r2)?))
    }

    #[inline]
    fn lengths_after(
        self,
        actions: &[Action],
        rules: &Rules,
    ) -> impl Iterator<Item = Option<usize>> {
        actions.iter().map(move |&action| {
            let made = rules.make(&self, action)?;
            let image = if rules.automorphisms { rules.shortest_image(made) } else { None };
            Some(image.unwrap_or(made).total_length())
        })
    }

    fn moves_from(&self, states: &[Self], bookmark: &Bookmark, rules: &Rules) -> Option<usize> {
        rules.moves(states, bookmark, *self)
    }

    fn prove(start: &Balanced, actions: &[Action], rules: &Rules) -> Result<Proof, CertifyError> {
        let pair = start.to_presentation().ok_or(CertifyError::NotAStep { index: 0 })?;
        rules.certify(&pair, actions).map(Proof::from)
    }
}

#[inline(never)]
fn has_primitive(state: State) -> bool {
    state.relators.into_iter().any(|relator| relator.cyclically_reduced().is_primitive())
}

#[inline(never)]
fn renamed(state: State) -> State {
    state.least_permutation()
}

impl Rules {
    pub(super) fn reduces_cyclically(&self) -> bool {
        self.shape.form != Form::Words
    }

    /// The first state from `presentation`, unless it is too long to pack.
    pub(super) fn first(&self, presentation: &Presentation) -> Option<State> {
        let state = if self.reduces_cyclically() {
            State::from_presentation(&presentation.cyclically_reduced())
        } else {
            State::from_presentation(presentation)
        };
        Some(state?.normal(self))
    }

    #[inline(never)]
    fn normal_image(&self, state: State) -> State {
        match (self.shortest_image(state), self.substitutes()) {
            (Some(image), true) => image.least_permutation(),
            (None, true) => state.canonical(),
            // Elementary moves work on the ends of the relators, so those must stay where they are.
            (image, false) => image.unwrap_or(state),
        }
    }

    /// A shortest image of `state` under automorphisms, unless the rules leave it as it is. That
    /// the total length falls does not keep one relator from outgrowing `L`.
    #[inline]
    fn shortest_image(&self, state: State) -> Option<State> {
        let rings = state.cyclically_reduced();
        let image = rings.whitehead_reduced();
        let helps = self.substitutes() || image != rings;
        (helps && image.longest() <= self.max_length).then_some(image)
    }
}
