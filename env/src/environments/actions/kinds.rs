//! The kinds of move that an action can stand for.

use crate::environments::rules::Form;
use crate::{Move, Relator, State, Substitution, Word};

/// What an action can stand for.
///
/// | type | the relators are |
/// |---|---|
/// | [`Substitution`] | cyclically reduced, and may be rotated, inverted and swapped |
/// | [`Move`], or a `Vec<Move>` to make in turn | freely reduced |
/// | [`Cyclic`] | cyclically reduced |
pub trait MoveKind: Sealed {}

impl<M: Sealed> MoveKind for M {}

/// An elementary move, followed by cyclic reduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cyclic(pub Move);

pub trait Sealed {
    const FORM: Form;

    /// The state after this move, unless it is illegal or a relator grows past `max_length`.
    fn make(&self, state: State, max_length: usize) -> Option<State>;

    /// Its elementary moves. A substitution has none of its own: the cheapest depend on the whole path.
    fn spelling(self) -> Option<Vec<Move>>;
}

impl Sealed for Substitution {
    const FORM: Form = Form::Rings;

    #[inline(always)]
    fn make(&self, state: State, max_length: usize) -> Option<State> {
        self.apply(state, max_length)
    }

    fn spelling(self) -> Option<Vec<Move>> {
        None
    }
}

impl Sealed for Move {
    const FORM: Form = Form::Words;

    #[inline(always)]
    fn make(&self, state: State, max_length: usize) -> Option<State> {
        self.apply(state, max_length)
    }

    fn spelling(self) -> Option<Vec<Move>> {
        Some(vec![self])
    }
}

impl Sealed for Vec<Move> {
    const FORM: Form = Form::Words;

    fn make(&self, state: State, max_length: usize) -> Option<State> {
        let next = self.iter().try_fold(state, |state, step| step.apply(state, usize::MAX))?;
        (next.longest() <= max_length).then_some(next)
    }

    fn spelling(self) -> Option<Vec<Move>> {
        Some(self)
    }
}

impl Sealed for Cyclic {
    const FORM: Form = Form::CyclicWords;

    #[inline(always)]
    fn make(&self, state: State, max_length: usize) -> Option<State> {
        let next = match self.0.apply(state, usize::MAX) {
            Some(next) => next.cyclically_reduced(),
            None => self.make_unpacked(state)?,
        };
        (next.longest() <= max_length).then_some(next)
    }

    fn spelling(self) -> Option<Vec<Move>> {
        self.0.spelling()
    }
}

impl Cyclic {
    /// For a result that is too long to pack until it has been reduced.
    #[cold]
    fn make_unpacked(self, mut state: State) -> Option<State> {
        let target = self.0.relator();
        // A conjugation that cancels at neither end reduces to the word that it began with.
        if self.0.is_multiplication() {
            let other = state.relators[1 - target];
            let other =
                if self.0 == Move::multiply(target, true) { other.inverse() } else { other };
            let product: Word = state.relators[target].letters().chain(other.letters()).collect();
            state.relators[target] = Relator::from_word(&product.cyclically_reduced())?;
        }
        Some(state)
    }
}
