//! Words, moves, certificates, datasets and vector environments for the Andrews–Curtis conjecture.

mod certificate;
pub mod dataset;
mod moves;
mod overlap;
mod relator;
mod state;
mod substitution;
mod word;

pub use certificate::{Certificate, CertifyError, VerifyError, verify};
pub use moves::Move;
pub use relator::Relator;
pub use state::State;
pub use substitution::Substitution;
pub use word::{Letter, NotALetter, Presentation, Word};
