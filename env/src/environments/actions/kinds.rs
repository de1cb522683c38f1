//! The kinds of move that an action can stand for.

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

/// How a step enters a certificate.
pub enum Spelling {
    /// By the state that it leads to, for the cheapest conjugations depend on the whole path.
    Substitution,
    /// As these moves.
    Moves(Vec<Move>),
}

pub trait Sealed {
    const FORM: Form;

    /// The state after this move, unless it is illegal or a relator grows past `max_length`.
    fn make(&self, state: State, max_length: usize) -> Option<State>;

    fn spelling(self) -> Spelling;
}

impl Sealed for Substitution {
    const FORM: Form = Form::Rings;

    #[inline(always)]
    fn make(&self, state: State, max_length: usize) -> Option<State> {
        self.apply(state, max_length)
    }

    fn spelling(self) -> Spelling {
        Spelling::Substitution
    }
}

impl Sealed for Move {
    const FORM: Form = Form::Words;

    #[inline(always)]
    fn make(&self, state: State, max_length: usize) -> Option<State> {
        self.apply(state, max_length)
    }

    fn spelling(self) -> Spelling {
        Spelling::Moves(vec![self])
    }
}

impl Sealed for Vec<Move> {
    const FORM: Form = Form::Words;

    fn make(&self, state: State, max_length: usize) -> Option<State> {
        let next = self.iter().try_fold(state, |state, step| step.apply(state, usize::MAX))?;
        (next.longest() <= max_length).then_some(next)
    }

    fn spelling(self) -> Spelling {
        Spelling::Moves(self)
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

    fn spelling(self) -> Spelling {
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
