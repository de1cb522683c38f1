//! What each result of `solve --shard` says of its place, so that `merge` can tell what it lacks.

use acgym_env::dataset::Row;
use acgym_env::results::Part;

use super::job::{self, Proofs};
use crate::Shard;

pub fn of(shard: Shard, input: &[Row], earlier: &Proofs) -> Part {
    let mut hasher = crc32fast::Hasher::new();
    for Row { id, presentation, .. } in input {
        for text in [id.clone()].into_iter().chain(presentation.words()) {
            hasher.update((text + "\0").as_bytes());
        }
        job::checksum(earlier, id).inspect(|proofs| hasher.update(&proofs.to_le_bytes()));
    }
    let (rows, crc32) = (input.len(), hasher.finalize());
    Part { index: shard.index(), count: shard.count(), rows, crc32 }
}
