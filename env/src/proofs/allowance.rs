//! What writing out one proof may take.

use super::{CertifyError, Step};

/// The letters that may still be handled, and the most steps that may be held.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    letters: usize,
    steps: usize,
}

impl Allowance {
    /// Words can grow exponentially when automorphisms are taken out of a proof, and this much
    /// takes some seconds to write and to replay.
    pub const USUAL: Self = Self { letters: 2_000_000_000, steps: usize::MAX };

    /// For long relators, on which every step is slow: about a second, and `memory` bytes.
    pub fn brief(memory: usize) -> Self {
        // The steps are held with automorphisms and without, in lists that double as they grow.
        Self { letters: 120_000_000, steps: memory / (4 * size_of::<Step>()) }
    }

    /// Takes off `letters`, for a derivation that now has so many `steps`.
    pub fn spend(&mut self, letters: usize, steps: usize) -> Result<(), CertifyError> {
        self.letters = self.letters.checked_sub(letters).ok_or(CertifyError::TooLong)?;
        if steps > self.steps { Err(CertifyError::OutOfMemory) } else { Ok(()) }
    }
}
