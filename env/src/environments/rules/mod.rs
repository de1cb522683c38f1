//! The game for a single state: where it may start, what is legal, and what an action does.

mod bookmark;
mod certify;
mod cost;
mod pair;

use std::borrow::Borrow;
use std::fmt::{self, Debug, Display};
use std::hash::Hash;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) use self::bookmark::Bookmark;
use crate::vector::{Action, LegalList};
use crate::{
    Balanced, CertifyError, EnvConfig, InvalidSetting, Move, Overflow, Proof, ProofKind, State,
};

/// The rules that an [`AcEnv`](crate::AcEnv) plays by, for use on one state at a time.
#[derive(Clone)]
pub struct Rules<S = State> {
    actions: Arc<dyn Actions<S>>,
    shape: Shape,
    max_length: usize,
    overflow: Overflow,
    canonical: bool,
    least_rotation: bool,
    pub(super) least_renaming: bool,
    merge_actions: bool,
    automorphisms: bool,
    ends_at_primitive: bool,
}

/// What an environment holds of a presentation: a packed [`State`] of rank 2, or for stable moves a
/// [`Balanced`] of any rank. [`Rules`] is the way to use one.
pub trait Position:
    Clone + Eq + Hash + Debug + Display + Send + Sync + Serialize + DeserializeOwned + 'static
{
    /// What a solved episode proves.
    const PROOF: ProofKind;

    /// The total length at which there is nothing left to do.
    const GOAL_LENGTH: usize;

    /// Holds `presentation` as it is, if this type can.
    fn from_balanced(presentation: &Balanced) -> Option<Self>;

    /// The same presentation, unpacked.
    fn to_balanced(&self) -> Balanced;

    /// The same, packed and cyclically reduced, if it has rank 2.
    fn to_pair(&self) -> Option<State>;

    /// The number of letters in each relator.
    fn lengths(&self) -> impl Iterator<Item = usize>;

    /// The number of letters in all of them.
    fn total_length(&self) -> usize;

    /// Whether the determinant is ±1, as it is for the trivial group.
    fn is_unimodular(&self) -> bool;

    /// The first state of an episode from `presentation`, whether or not one can start there.
    fn first(presentation: &Balanced, rules: &Rules<Self>) -> Result<Self, Unplayable>;

    /// See [`Rules::is_goal`].
    fn is_goal(&self, rules: &Rules<Self>) -> bool;

    /// The form in which `rules` hold it.
    fn normal(self, _rules: &Rules<Self>) -> Self {
        self
    }

    /// Whether it has the form that [`first`](Self::first) gives.
    fn is_first(&self, _rules: &Rules<Self>) -> bool {
        true
    }

    /// One form for all the states that have the same children, as a search counts them.
    fn representative(&self, _rules: &Rules<Self>) -> Self {
        self.clone()
    }

    /// Whether a step to `other` has come back here.
    fn is_same_position(&self, other: &Self, _rules: &Rules<Self>) -> bool {
        self == other
    }

    /// Writes each relator, padded with zeros to `max_length`.
    fn observe(&self, max_length: usize, observation: &mut [i8]);

    /// See [`Rules::state_of`].
    fn from_observation(observation: &[i8], rules: &Rules<Self>) -> Option<Self>;

    /// See [`Rules::lengths_after`].
    fn lengths_after(
        self,
        actions: &[Action],
        rules: &Rules<Self>,
    ) -> impl Iterator<Item = Option<usize>>;

    /// The elementary moves of a step to this state from the last of an episode's `states`.
    fn moves_from(
        &self,
        states: &[Self],
        bookmark: &Bookmark,
        rules: &Rules<Self>,
    ) -> Option<usize>;

    /// See [`Rules::prove`].
    fn prove(
        presentation: &Balanced,
        actions: &[Action],
        rules: &Rules<Self>,
    ) -> Result<Proof, CertifyError>;
}

/// What [`Rules`] ask of an action space.
pub(super) trait Actions<S>: Send + Sync {
    fn shape(&self) -> Shape;

    /// The state after `action`, unless it is illegal or a relator grows past `max_length`.
    fn make(&self, state: &S, action: Action, max_length: usize) -> Option<S>;

    /// Lists the legal actions, in code that its caller compiles [`for_this_processor`].
    fn list_inlined(&self, rules: &Rules<S>, state: &S, legal: &mut LegalList);

    fn list(&self, rules: &Rules<S>, state: &S, legal: &mut LegalList) {
        for_this_processor(
            #[inline(always)]
            || self.list_inlined(rules, state, legal),
        );
    }

    /// The elementary moves of rank 2 that `action` stands for, if it stands for any.
    fn spelling(&self, _state: &S, _action: Action) -> Option<Vec<Move>> {
        None
    }
}

/// Runs `body`, and what is inlined into it, with this processor's bit counts and vectors.
#[inline(always)]
pub(super) fn for_this_processor<R>(body: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(body)
}

/// The sizes of an action space, and what it needs of a state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub count: usize,
    /// See [`ActionSet::side`](crate::actions::ActionSet::side).
    pub side: usize,
    /// The most generators.
    pub rank: usize,
    pub form: Form,
    /// Whether only a mask can leave a state with no legal action.
    pub never_stuck: bool,
}

/// The form in which a kind of move needs its relators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Freely reduced words.
    Words,
    /// Cyclically reduced words, whose ends matter.
    CyclicWords,
    /// Cyclically reduced words, which may be cut anywhere.
    Rings,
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
    /// It has more relators than an observation.
    #[error("it has more than {0} generators")]
    RankTooHigh(usize),
    /// It has this rank, and the moves are those of rank 2.
    #[error("it has rank {0}, but this needs two generators")]
    NotAPair(usize),
}

impl<S: Position> Rules<S> {
    /// The rules of `config`, whose action space is `actions`.
    pub(super) fn with(
        actions: Arc<dyn Actions<S>>,
        config: &EnvConfig,
    ) -> Result<Self, InvalidSetting> {
        let shape = actions.shape();
        for (key, is_set) in [
            ("env.canonical", config.canonical),
            ("env.least_rotation", config.least_rotation),
            ("env.least_renaming", config.least_renaming),
        ] {
            if is_set && shape.form != Form::Rings {
                let cause = "needs the substitution action space: it would undo every conjugation";
                return Err(InvalidSetting::new(key, cause));
            }
        }
        Ok(Self {
            actions,
            shape,
            max_length: config.max_length,
            overflow: config.overflow,
            canonical: config.canonical,
            least_rotation: config.least_rotation,
            least_renaming: config.least_renaming && !config.automorphisms,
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
    pub fn is_goal(&self, state: impl Borrow<S>) -> bool {
        state.borrow().is_goal(self)
    }

    /// `L`: the most letters that a relator may have.
    pub fn max_length(&self) -> usize {
        self.max_length
    }

    /// The most generators, and so the greatest letter of an observation.
    pub fn max_rank(&self) -> usize {
        self.shape.rank
    }

    /// How many numbers make one observation.
    pub fn observation_len(&self) -> usize {
        self.max_rank() * self.max_length
    }

    /// How many actions there are, legal or not.
    pub fn action_count(&self) -> usize {
        self.shape.count
    }

    /// See [`ActionSet::side`](crate::actions::ActionSet::side).
    pub fn action_side(&self) -> usize {
        self.shape.side
    }

    /// Whether actions stand for substitutions, rather than for elementary moves.
    #[inline]
    pub fn substitutes(&self) -> bool {
        self.shape.form == Form::Rings
    }

    /// Whether a move whose result is too long is illegal, rather than a no-op.
    #[inline]
    pub fn masks_overflows(&self) -> bool {
        self.overflow == Overflow::Mask
    }

    /// Whether only one of the actions that lead to the same child is legal.
    #[inline]
    pub fn merges_actions(&self) -> bool {
        self.merge_actions
    }

    /// The first state of an episode from `presentation`.
    pub fn start(&self, presentation: impl Into<Balanced>) -> Result<S, Unplayable> {
        let state = S::first(&presentation.into(), self)?;
        self.admit(&state).map(|()| state)
    }

    /// Checks that an episode can go on from `state`.
    pub(super) fn admit(&self, state: &S) -> Result<(), Unplayable> {
        if state.lengths().count() > self.max_rank() {
            return Err(Unplayable::RankTooHigh(self.max_rank()));
        }
        if state.lengths().any(|length| length > self.max_length) {
            return Err(Unplayable::TooLong(self.max_length));
        }
        if !state.is_unimodular() {
            return Err(Unplayable::NotTrivial);
        }
        if state.total_length() == S::GOAL_LENGTH {
            return Err(Unplayable::Solved);
        }
        if self.masks_overflows() || !self.shape.never_stuck {
            let mut legal = LegalList::default();
            self.list_legal(state, &mut legal);
            if legal.as_slice().is_empty() {
                return Err(Unplayable::Stuck);
            }
        }
        Ok(())
    }

    /// The state after `action`, or `None` if the action is illegal or overflows.
    #[inline(always)]
    pub fn apply(&self, state: impl Borrow<S>, action: Action) -> Option<S> {
        Some(self.make(state.borrow(), action)?.normal(self))
    }

    /// The total length of what [`apply`](Self::apply) gives for each action, found more quickly.
    #[inline]
    pub fn lengths_after(
        &self,
        state: S,
        actions: &[Action],
    ) -> impl Iterator<Item = Option<usize>> {
        state.lengths_after(actions, self)
    }

    /// The state after `action`, before it is put in its [normal](Position::normal) form.
    #[inline(always)]
    fn make(&self, state: &S, action: Action) -> Option<S> {
        self.actions.make(state, action, self.max_length)
    }

    /// Lists the legal actions of `state`.
    #[inline]
    pub fn list_legal(&self, state: impl Borrow<S>, legal: &mut LegalList) {
        self.actions.list(self, state.borrow(), legal);
    }

    /// The state whose observation this is, if it is one.
    pub fn state_of(&self, observation: &[i8]) -> Option<S> {
        let fits = observation.len() == self.observation_len();
        fits.then(|| S::from_observation(observation, self))?
    }

    /// Writes the tokens of `state`, none of whose relators is longer than `L`.
    ///
    /// # Panics
    /// If `observation` is not [`observation_len`](Self::observation_len) long.
    #[inline(always)]
    pub fn observe(&self, state: impl Borrow<S>, observation: &mut [i8]) {
        assert_eq!(observation.len(), self.observation_len(), "the observation has another size");
        state.borrow().observe(self.max_length, observation);
    }

    /// Turns actions that solve `presentation`, such as [`Episode::actions`](crate::Episode::actions),
    /// into a replayed proof. None of them may be a no-op.
    ///
    /// Where the actions end at a primitive relator, the proof goes on from there.
    pub fn prove(
        &self,
        presentation: impl Into<Balanced>,
        actions: &[Action],
    ) -> Result<Proof, CertifyError> {
        S::prove(&presentation.into(), actions, self)
    }
}

impl<S> Debug for Rules<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rules").field("shape", &self.shape).finish_non_exhaustive()
    }
}
