//! Why a solver cannot be made.

use acgym_env::InvalidSetting;

/// Why a solver cannot be made. All but [`Network`](Self::Network) are the user's to mend.
#[derive(Debug, thiserror::Error)]
pub enum SolverError {
    /// A setting is out of range, or would be ignored.
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    /// A model of stable moves was asked for an ordinary proof, or for a shorter one.
    #[error("a model of stable moves needs --stable, and takes no --shorten")]
    StableModel,
    /// It was given proofs to start from.
    #[error("a model of stable moves takes no --from")]
    EarlierProofs,
    /// The network failed.
    #[error(transparent)]
    Network(anyhow::Error),
}
