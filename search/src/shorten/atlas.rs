//! The shortest known way to the goal from every state that some proof has passed.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use acgym_env::{Automorphism, Certificate, Move, Presentation, State, Word};
use hashbrown::HashMap;

use super::splice::{along, stations, turn_to};
use crate::tables::fingerprint::fingerprint;

/// The most states to hold, in about 50 MB with their proofs.
const ROOM: usize = 1 << 19;

/// Lets proofs help each other: one that meets another goes on by whichever is shorter from there.
///
/// States meet if they differ only by conjugation, inversion, order, and the names of the generators.
/// Threads may share it.
#[derive(Default)]
pub struct Atlas(Mutex<HashMap<u64, Entry>>);

#[derive(Clone)]
struct Entry {
    proof: Arc<(Presentation, Vec<Move>)>,
    /// The moves before the state.
    made: usize,
}

impl Entry {
    fn rest(&self) -> &[Move] {
        &self.proof.1[self.made..]
    }
}

fn keys(start: &Presentation, moves: &[Move]) -> Vec<(usize, u64)> {
    let key = |(made, at): (usize, Presentation)| {
        let state = State::from_presentation(&at.cyclically_reduced())?;
        Some((made, fingerprint(state.least_permutation())))
    };
    stations(start, moves).filter_map(key).collect()
}

impl Atlas {
    fn entries(&self) -> MutexGuard<'_, HashMap<u64, Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes note of a certificate of `start`.
    pub(super) fn add(&self, start: &Presentation, moves: &[Move]) {
        let (keys, proof) = (keys(start, moves), Arc::new((start.clone(), moves.to_vec())));
        let mut entries = self.entries();
        for (made, key) in keys {
            let is_better = |old: &Entry| moves.len() - made < old.rest().len();
            if entries.get(&key).map_or(entries.len() < ROOM, is_better) {
                entries.insert(key, Entry { proof: proof.clone(), made });
            }
        }
    }

    /// The most promising certificate that begins like `moves` and ends like another, if one may have
    /// fewer than `limit` moves. It has too many where the two meet, and at its end.
    pub(super) fn join(
        &self,
        start: &Presentation,
        moves: &[Move],
        limit: usize,
    ) -> Option<Certificate> {
        let keys = keys(start, moves);
        let entries = self.entries();
        let met =
            keys.into_iter().filter_map(|(made, key)| Some((made, entries.get(&key)?.clone())));
        let (made, other) = met.min_by_key(|(made, other)| made + other.rest().len())?;
        drop(entries);
        if made + other.rest().len() >= limit.min(moves.len()) {
            return None;
        }
        let there = along(&other.proof.0, &other.proof.1[..other.made]);
        let symmetries = Automorphism::signed_permutations();
        symmetries.iter().flat_map(|it| [(it, 0), (it, 1)]).find_map(|(renaming, swap)| {
            let (mut way, mut goal) = (along(start, &moves[..made]), renaming.apply(there.end()));
            goal.relators.rotate_left(swap);
            turn_to(&mut way, &goal)?;
            for step in other.rest() {
                let relator = step.relator() ^ swap;
                way.push(match step.conjugator() {
                    Some(by) => Move::conjugate(
                        relator,
                        renaming.image(&Word::from_iter([by])).letters()[0],
                    ),
                    None if step.is_multiplication() => Move::multiply(relator, step.id() % 2 == 1),
                    None => Move::invert(relator),
                });
            }
            way.certify().ok()
        })
    }
}
