//! The order in which states are expanded.
//!
//! No one estimate can compare states that are at different stages of a proof. So like is ranked
//! only against like, in a *bucket*, and the buckets take turns.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

/// The buckets fall into so many teams, which take turns first.
const TEAMS: usize = 3;

/// A bucket keeps so many entries, and four for each that it has given.
const KEPT: usize = 200;

/// Which bucket, and how seldom it has a turn.
pub(super) struct Key {
    pub team: usize,
    /// Within the team.
    pub name: [u8; 4],
    /// What one of its turns takes of the team's time against other teams, and of its own within it.
    pub waits: [u64; 2],
}

struct Bucket<T> {
    /// The rank of each entry, and below it the entry's place.
    heap: BinaryHeap<Reverse<u64>>,
    entries: Vec<T>,
    /// The best rank that there was no room for.
    cutoff: u32,
    given: usize,
    waits: [u64; 2],
}

impl<T: Copy> Bucket<T> {
    #[inline]
    fn push(&mut self, rank: u32, entry: T) {
        self.heap.push(Reverse(u64::from(rank) << 32 | self.entries.len() as u64));
        self.entries.push(entry);
        let room = KEPT + 4 * self.given;
        if self.heap.len() > 2 * room {
            let mut keys = std::mem::take(&mut self.heap).into_vec();
            self.cutoff = (keys.select_nth_unstable_by_key(room, |it| it.0).1.0 >> 32) as u32 + 1;
            let old = std::mem::take(&mut self.entries);
            for Reverse(key) in &keys[..room] {
                self.push((key >> 32) as u32, old[*key as u32 as usize]);
            }
        }
    }
}

#[derive(Default)]
struct Team {
    places: HashMap<u32, usize>,
    /// Those of its buckets that are not empty, by the time of their next turn.
    turns: BinaryHeap<Reverse<(u64, usize)>>,
    now: u64,
    spent: u64,
}

pub(super) struct Agenda<T> {
    buckets: Vec<Bucket<T>>,
    teams: [Team; TEAMS],
}

impl<T: Copy> Agenda<T> {
    pub fn new() -> Self {
        Self { buckets: Vec::new(), teams: Default::default() }
    }

    #[inline]
    pub fn push(&mut self, key: Key, rank: u32, entry: T) {
        let place =
            *self.teams[key.team].places.entry(u32::from_le_bytes(key.name)).or_insert_with(|| {
                let (heap, waits) = (BinaryHeap::new(), key.waits);
                self.buckets.push(Bucket { heap, entries: Vec::new(), cutoff: 0, given: 0, waits });
                self.buckets.len() - 1
            });
        let (bucket, team) = (&mut self.buckets[place], &mut self.teams[key.team]);
        if bucket.heap.is_empty() {
            bucket.cutoff = u32::MAX;
            team.turns.push(Reverse((team.now + bucket.waits[1], place)));
        } else if rank >= bucket.cutoff {
            return;
        }
        bucket.push(rank, entry);
    }

    /// What `take` makes of the least entry that it accepts, in the bucket whose turn it is.
    #[inline]
    pub fn pop<U>(&mut self, mut take: impl FnMut(T) -> Option<U>) -> Option<U> {
        loop {
            let teams = self.teams.iter_mut().filter(|team| !team.turns.is_empty());
            let team = teams.min_by_key(|team| team.spent)?;
            let Reverse((now, place)) = team.turns.pop()?;
            let Bucket { heap, entries, given, waits, .. } = &mut self.buckets[place];
            let taken = std::iter::from_fn(|| heap.pop()).find_map(|Reverse(key)| {
                *given += 1;
                take(entries[key as u32 as usize])
            });
            team.now = now;
            team.turns.extend((!heap.is_empty()).then_some(Reverse((now + waits[1], place))));
            if taken.is_some() {
                team.spent += waits[0];
                return taken;
            }
        }
    }
}
