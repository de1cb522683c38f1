//! Proofs of AC-triviality and of equivalence, and obstructions: building them, and checking them.

mod allowance;
mod build;
mod certificate;
mod equivalence;
mod kind;
mod obstruction;
mod proof;
mod pull_back;
mod rewriting;
mod shrink;
mod step;
mod verify;

pub use build::Derivation;
pub use certificate::{Certificate, CertifyError};
pub use equivalence::Equivalence;
pub use kind::{ProofKind, ProofSize};
pub use obstruction::{Obstruction, ObstructionError};
pub use proof::Proof;
pub use rewriting::Rewriting;
pub use step::Step;
pub(crate) use verify::Replay;
pub use verify::{VerifyError, verify};
