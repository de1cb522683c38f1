//! Proofs of AC-triviality: building them from paths, and replaying them.

mod allowance;
mod build;
mod certificate;
mod kind;
mod proof;
mod pull_back;
mod rewriting;
mod shrink;
mod step;
mod verify;

pub use build::Derivation;
pub use certificate::{Certificate, CertifyError};
pub use kind::{ProofKind, ProofSize};
pub use proof::Proof;
pub use rewriting::Rewriting;
pub use step::Step;
pub(crate) use verify::Replay;
pub use verify::{VerifyError, verify};
