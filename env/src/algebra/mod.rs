//! Words, presentations, and the moves and automorphisms that act on them.

pub(crate) mod automorphism;
pub(crate) mod balanced;
mod moves;
mod overlap;
pub(crate) mod relator;
mod stable_move;
mod state;
mod substitution;
mod whitehead;
mod word;

pub use self::automorphism::Automorphism;
pub use self::balanced::Balanced;
pub use self::moves::Move;
pub use self::relator::Relator;
pub use self::stable_move::{Operation, StableMove};
pub use self::state::State;
pub use self::substitution::Substitution;
pub use self::word::{Letter, NotALetter, Presentation, Word};
