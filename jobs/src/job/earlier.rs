//! Proofs to start from.

use std::collections::HashMap;

use acgym_env::Proof;

/// The proofs that a job starts from.
pub struct Earlier {
    /// Where they come from, as results record it.
    pub files: Vec<String>,
    /// By the id of their row.
    pub proofs: HashMap<String, Vec<Proof>>,
}

impl Earlier {
    pub(super) fn of(&self, id: &str) -> &[Proof] {
        self.proofs.get(id).map_or(&[], Vec::as_slice)
    }

    /// Of the proofs that a row starts from, if it has any.
    pub(crate) fn checksum(&self, id: &str) -> Option<u32> {
        let moves = Vec::from_iter(self.proofs.get(id)?.iter().map(Proof::moves));
        Some(crc32fast::hash(&serde_json::to_vec(&moves).expect("moves are numbers")))
    }
}
