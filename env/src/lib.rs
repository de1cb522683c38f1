//! Words, moves, certificates, datasets and vector environments for the Andrews–Curtis conjecture.

mod ac;
mod automorphism;
mod certificate;
pub mod dataset;
pub mod id;
mod moves;
pub mod notation;
mod overlap;
mod relator;
pub mod reward;
mod setting;
pub mod solutions;
pub mod starts;
mod state;
mod substitution;
pub mod text;
pub mod vector;
mod whitehead;
mod word;

pub use ac::{AcEnv, AcSnapshot, ActionSpace, EnvConfig, Episode, Overflow, Rules, Unplayable};
pub use automorphism::Automorphism;
pub use certificate::{Certificate, CertifyError, Derivation, Step, VerifyError, verify};
pub use moves::Move;
pub use relator::Relator;
pub use setting::InvalidSetting;
pub use state::State;
pub use substitution::Substitution;
pub use word::{Letter, NotALetter, Presentation, Word};
